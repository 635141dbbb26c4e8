#include "interp/base/encoding.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstring>
#include <utility>

#include "interp/base/text.hpp"

namespace scl {
namespace {

// One pass with no branch, as nearly all text passes it.
bool is_all_ascii(std::string_view text) {
  std::uint64_t word = 0;
  if (text.size() < sizeof word) return skip_while(text, 0, is_ascii) == text.size();
  std::uint64_t seen = 0;
  std::memcpy(&seen, &text[text.size() - sizeof word], sizeof word);
  for (std::size_t at = 0; at + sizeof word < text.size(); at += sizeof word) {
    std::memcpy(&word, &text[at], sizeof word);
    seen |= word;
  }
  return (seen & 0x8080808080808080U) == 0;
}

std::size_t skip_ascii(std::string_view text, std::size_t at) {
  for (std::uint64_t word = 0; at + sizeof word <= text.size(); at += sizeof word) {
    std::memcpy(&word, &text[at], sizeof word);
    if ((word & 0x8080808080808080U) != 0) break;
  }
  return skip_while(text, at, is_ascii);
}

// A byte that Windows-1252 leaves undefined is the control character of that number, as in a browser.
char32_t windows_1252_character(unsigned char byte) {
  constexpr std::u32string_view kFrom0x80 = U"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
  return byte >= 0x80 && byte < 0xA0 ? kFrom0x80[byte - 0x80] : byte;
}

// In Windows-1252, an accent at the end of a word and the punctuation after it can pass for UTF-8, as the end of
// „groß“ does. This says whether all that passes is of that sort, and is outnumbered by what does not.
bool has_utf8_only_by_chance(std::string_view text) {
  const auto is_closing = [](char c) { return has("\x85\x91\x92\x93\x94\x96\x97\xA0\xAB\xAE\xBB", c); };
  std::ptrdiff_t lead = 0;
  for (std::size_t at = skip_ascii(text, 0); at < text.size(); at = skip_ascii(text, at)) {
    const std::size_t begin = at;
    const char32_t character = next_character(text, at);
    lead += character == kBadByte ? 1 : -1;
    if (character == kBadByte) continue;
    constexpr char32_t kAfterCommonLatin = 0x180;
    if (character < kAfterCommonLatin || begin == 0 || !is_letter(text[begin - 1]) ||
        !consists_of(text.substr(begin + 1, at - begin - 1), is_closing)) {
      return false;
    }
  }
  return lead >= 0;
}

std::string from_windows_1252(std::string_view text) {
  std::string out;
  for (const char c : text) append_character(out, windows_1252_character(static_cast<unsigned char>(c)));
  return out;
}

// Makes the value after `name=` in the text from `begin` to `end` say UTF-8. `folded` is the text in lower case.
bool correct_label(std::string& text, std::string_view folded, std::size_t begin, std::size_t end,
                   std::string_view name) {
  const std::string_view head = folded.substr(0, end);
  const std::size_t found = head.find(name, begin);
  if (found == kNowhere) return false;
  const std::size_t sign = skip_while(head, found + name.size(), is_space);
  if (sign == head.size() || head[sign] != '=') return false;
  const std::size_t label = skip_while(head, sign + 1, [](char c) { return has("\"' ", c); });
  text.replace(label, skip_while(head, label, [](char c) { return is_word(c) || c == '-'; }) - label, "utf-8");
  return true;
}

}  // namespace

char32_t next_character(std::string_view text, std::size_t& at) {
  const auto lead = static_cast<unsigned char>(text[at++]);
  if (lead < 0x80) return lead;
  if (lead < 0xC2 || lead > 0xF4) return kBadByte;
  const std::size_t more = 1U + (lead >= 0xE0 ? 1U : 0U) + (lead >= 0xF0 ? 1U : 0U);
  if (text.size() - at < more) return kBadByte;
  char32_t character = lead & (0x3FU >> more);
  for (std::size_t i = 0; i < more; ++i) {
    const auto byte = static_cast<unsigned char>(text[at + i]);
    if ((byte & 0xC0) != 0x80) return kBadByte;
    character = (character << 6) | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 4> kSmallest = {0, 0x80, 0x800, 0x10000};
  if (character < kSmallest[more] || character > 0x10FFFF || (character >= 0xD800 && character <= 0xDFFF)) {
    return kBadByte;
  }
  at += more;
  return character;
}

char32_t previous_character(std::string_view text, std::size_t& at) {
  const std::size_t end = at--;
  std::size_t begin = at;
  while (begin > 0 && end - begin < 4 && (text[begin] & 0xC0) == 0x80) --begin;
  std::size_t after = begin;
  const char32_t character = next_character(text, after);
  if (after != end) return kBadByte;
  at = begin;
  return character;
}

void append_character(std::string& out, char32_t character) {
  if (character < 0x80) {
    out += static_cast<char>(character);
    return;
  }
  int more = 1 + (character >= 0x800 ? 1 : 0) + (character >= 0x10000 ? 1 : 0);
  out += static_cast<char>((0xFF80U >> more) | (character >> (6 * more)));
  while (more-- > 0) out += static_cast<char>(0x80U | ((character >> (6 * more)) & 0x3FU));
}

bool is_utf8(std::string_view text) {
  if (is_all_ascii(text)) return true;
  for (std::size_t at = skip_ascii(text, 0); at < text.size(); at = skip_ascii(text, at)) {
    if (next_character(text, at) == kBadByte) return false;
  }
  return true;
}

std::string valid_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  std::string out;
  for (std::size_t at = 0; at < text.size();) {
    const char32_t character = next_character(text, at);
    append_character(out, character == kBadByte ? U'\uFFFD' : character);
  }
  return out;
}

std::size_t count_characters(std::string_view text) {
  std::size_t count = skip_ascii(text, 0);
  for (std::size_t at = count; at < text.size(); ++count) next_character(text, at);
  return count;
}

std::size_t character_offset(std::string_view text, std::size_t count) {
  std::size_t at = skip_ascii(text.substr(0, count), 0);
  for (count -= at; count > 0 && at < text.size(); --count) next_character(text, at);
  return at;
}

std::optional<std::string> convert_to_utf8(std::string_view bytes, const std::string& charset) {
  iconv_t converter = iconv_open("UTF-8", charset.c_str());
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  const std::size_t unit = starts_ignoring_case(charset, "UTF-16") ? 2 : 1;
  std::string out;
  char* input = const_cast<char*>(bytes.data());  // NOLINT(bugprone-suspicious-stringview-data-usage): sized by `left`
  std::array<char, 4096> block{};
  for (std::size_t left = bytes.size(); left > 0;) {
    char* output = block.data();
    std::size_t room = block.size();
    const bool stuck = iconv(converter, &input, &left, &output, &room) == kNowhere && errno != E2BIG;
    out.append(block.data(), output);
    if (stuck) {
      const std::size_t skipped = std::min(unit, left);
      out += kReplacementCharacter;
      input += skipped;
      left -= skipped;
    }
  }
  iconv_close(converter);
  return out;
}

std::string with_stray_bytes_as_windows_1252(std::string_view text) {
  std::string out;
  out.reserve(text.size());
  for (std::size_t at = 0; at < text.size();) {
    const char32_t character = next_character(text, at);
    append_character(
        out, character == kBadByte ? windows_1252_character(static_cast<unsigned char>(text[at - 1])) : character);
  }
  return out;
}

// The <meta> goes first, as a change moves all that follows it.
void correct_declared_charset(std::string& text) {
  const std::string folded = lower(text);
  for (std::size_t tag = folded.find("<meta"); tag != kNowhere; tag = folded.find("<meta", tag)) {
    const std::size_t end = folded.find('>', tag);
    if (correct_label(text, folded, std::exchange(tag, end), end, "charset")) break;
  }
  if (folded.starts_with("<?xml"))
    correct_label(text, folded, 0, std::min(folded.find('>'), folded.find("<meta")), "encoding");
  if (const std::string_view label = css_charset(text); !label.empty()) {
    text.replace(static_cast<std::size_t>(label.data() - text.data()), label.size(), "utf-8");
  }
}

std::string_view css_charset(std::string_view text) {
  constexpr std::string_view kRule = "@charset \"";
  if (!text.starts_with(kRule)) return {};
  text.remove_prefix(kRule.size());
  return text.substr(0, skip_while(text, 0, [](char c) { return is_word(c) || c == '-'; }));
}

bool has_byte_order_mark(std::string_view bytes) {
  return bytes.starts_with("\xEF\xBB\xBF") || bytes.starts_with("\xFE\xFF") ||
         (bytes.starts_with("\xFF\xFE") && !bytes.starts_with(std::string_view("\xFF\xFE\0\0", 4)));
}

std::string decode_file(std::string bytes) {
  std::optional<std::string> converted;
  if (has_byte_order_mark(bytes) && bytes[0] != '\xEF') {
    converted = convert_to_utf8(std::string_view(bytes).substr(2), bytes[0] == '\xFF' ? "UTF-16LE" : "UTF-16BE");
  } else if (!has(bytes, '\0')) {
    if (has_byte_order_mark(bytes)) bytes.erase(0, 3);
    if (!is_utf8(bytes)) {
      converted = has_utf8_only_by_chance(bytes) ? from_windows_1252(bytes) : with_stray_bytes_as_windows_1252(bytes);
    }
  }
  if (!converted) return bytes;
  correct_declared_charset(*converted);
  return std::move(*converted);
}

}  // namespace scl
