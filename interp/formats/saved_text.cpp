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
  std::size_t oddities = 0;  // strays that Western text would hardly have where they stand; the plainest count twice
};

bool is_small_letter(char c) { return c >= 'a' && c <= 'z'; }

// Most encodings of one byte have letters at all of these.
bool is_high_letter(char c) { return static_cast<unsigned char>(c) >= 0xC0 || has("\x8A\x8C\x8E\x9A\x9C\x9E\x9F", c); }

// The letters of Central European, Mac and DOS encodings fall on Windows-1252's signs and capitals, and the first bytes
// of Japanese kana on two signs that Western text has next to no use for.
std::size_t oddity_between(char before, char byte, char after) {
  constexpr std::string_view kUndefined = "\x81\x8D\x8F\x90\x9D";
  constexpr std::string_view kSigns = "\x82\x83\x84\x86\x87\x88\x89\x98\xA1\xA3\xA5\xAF\xB1\xB3\xB6\xB9\xBC\xBE\xBF";
  constexpr std::string_view kCapitalsAndQuote = "\x8A\x8C\x8E\x9F\x94";
  const auto may_be_letter = [&](char c) { return is_letter(c) || is_high_letter(c) || has(kSigns, c); };
  const bool in_word = is_letter(before) && (is_small_letter(after) || static_cast<unsigned char>(after) >= 0xE0);
  if (in_word && (has(kSigns, byte) || has(kCapitalsAndQuote, byte))) return 2;
  if (has(kUndefined, byte) || (has(kSigns, byte) && may_be_letter(before) && may_be_letter(after))) return 1;
  if (has("\xEC\xF9", byte) && is_letter(before) && is_small_letter(after)) return 1;  // Czech's ě and ů
  if (has("\x82\x83", byte) && !is_ascii(after)) return 1;
  return is_small_letter(before) && has("\x8A\x8C\x8E\x9F", byte) ? 1 : 0;
}

// Western text has its accents one or two at a time, among plain letters. Other alphabets fill whole words with them.
std::size_t oddity_of_run(std::string_view run, bool touches_letter) {
  if (touches_letter || run.size() < 2 || has("\xDE\xFE", run[0])) return 0;  // Icelandic has words such as "þú"
  const auto letters = static_cast<std::size_t>(std::ranges::count_if(run, is_high_letter));
  if (letters == 0 || run.find_first_not_of(run[0]) == kNowhere) return 0;
  if (letters > 2 || (letters == 2 && run.size() == 2)) return 2;
  return run.size() > 3 && !has(run, '\xA0') ? 1 : 0;
}

ByteCensus take_census(std::string_view bytes) {
  const auto byte_at = [bytes](std::size_t at) { return at < bytes.size() ? bytes[at] : ' '; };
  ByteCensus census;
  for (std::size_t at = skip_while(bytes, 0, is_ascii); at < bytes.size(); at = skip_while(bytes, at, is_ascii)) {
    const std::size_t begin = at;
    const std::size_t strays_before = census.strays;
    for (std::size_t run = 0; at < bytes.size() && !is_ascii(bytes[at]);) {
      const char byte = bytes[at];
      if (next_character(bytes, at) != kBadByte) {
        ++census.characters;
        ++run;
        continue;
      }
      if (run == 0 || (byte != bytes[at - 2] && byte != '\xA0')) ++run;
      ++census.strays;
      census.oddities += std::max<std::size_t>(run > 3 ? 1 : 0, oddity_between(byte_at(at - 2), byte, byte_at(at)));
    }
    if (census.strays == strays_before) continue;
    census.oddities +=
        oddity_of_run(bytes.substr(begin, at - begin), is_letter(byte_at(begin - 1)) || is_letter(byte_at(at)));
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
