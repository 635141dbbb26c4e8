#include "interp/formats/saved_text.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/formats/web_encodings.hpp"
#include "interp/formats/web_text.hpp"

namespace scl {
namespace {

struct ByteCensus {
  std::size_t characters = 0;  // of UTF-8, beyond ASCII
  std::size_t strays = 0;
  std::size_t oddities = 0;  // strays that Western text would hardly have where they stand
};

// Western text has its accents one or two at a time, and no signs inside its words. Other alphabets fill whole words
// with high bytes, and Central European letters fall on Windows-1252's signs.
ByteCensus take_census(std::string_view bytes) {
  constexpr std::string_view kUndefined = "\x81\x8D\x8F\x90\x9D";
  constexpr std::string_view kSigns = "\x98\xA1\xA3\xA5\xAF\xB1\xB3\xB6\xB9\xBC\xBE\xBF";
  const auto may_be_letter = [&](char c) {
    return is_letter(c) || static_cast<unsigned char>(c) >= 0xC0 || has(kSigns, c);
  };
  ByteCensus census;
  for (std::size_t at = 0, run = 0; at < bytes.size();) {
    const char byte = bytes[at];
    if (next_character(bytes, at) != kBadByte) {
      census.characters += is_ascii(byte) ? 0 : 1;
      run = is_ascii(byte) ? 0 : run + 1;
      continue;
    }
    if (run == 0 || (byte != bytes[at - 2] && byte != '\xA0')) ++run;
    const bool in_word = at > 1 && at < bytes.size() && may_be_letter(bytes[at - 2]) && may_be_letter(bytes[at]);
    ++census.strays;
    if (run > 3 || has(kUndefined, byte) || (in_word && has(kSigns, byte))) ++census.oddities;
  }
  return census;
}

// Latin text in UTF-16 has a NUL for every other byte.
bool is_unmarked_utf16(std::string_view bytes) {
  constexpr std::size_t kLookedAt = 16;
  if (bytes.size() < kLookedAt) return false;
  for (std::size_t at = 0, nul = bytes[0] == '\0' ? 0 : 1; at < kLookedAt; ++at) {
    if (at % 2 == nul ? bytes[at] != '\0' : is_control(bytes[at]) && !is_space(bytes[at])) return false;
  }
  return true;
}

std::string declared_encoding(std::string_view bytes, bool trusted) {
  const std::string_view css = css_charset(bytes);
  return css.empty() ? encoding_in_document(bytes, trusted) : web_encoding_name(css);
}

}  // namespace

SavedText decode_saved_text(std::string bytes, bool trusted) {
  if (has_byte_order_mark(bytes)) return {decode_file(std::move(bytes))};
  if (has(bytes, '\0')) {
    const bool doubtful = is_unmarked_utf16(bytes);
    return {std::move(bytes), doubtful};
  }
  // ISO-2022-JP is all ASCII, with escapes.
  if (is_utf8(bytes) && !(has(bytes, "\x1B$") && declared_encoding(bytes, trusted) == "iso-2022-jp")) {
    return {std::move(bytes)};
  }
  const ByteCensus census = take_census(bytes);
  // A file that was saved again as UTF-8 often keeps its old declaration.
  if (census.characters > 2 * census.strays) return {decode_file(std::move(bytes))};
  const std::string declared = declared_encoding(bytes, trusted);
  if (std::optional<std::string> text = declared == "utf-8" ? std::nullopt : decode_as(bytes, declared)) {
    return {std::move(*text)};
  }
  return {decode_file(std::move(bytes)), census.oddities >= 2 && census.oddities * 10 >= census.strays};
}

std::optional<std::string> decode_as(std::string_view bytes, std::string_view label) {
  const std::string name = web_encoding_name(label);
  if (!decode_web_encoding({}, name)) return std::nullopt;
  if (has_byte_order_mark(bytes)) return decode_file(std::string(bytes));
  std::optional<std::string> text = decode_web_encoding(bytes, name);
  if (text) correct_declared_charset(*text);
  return text;
}

}  // namespace scl
