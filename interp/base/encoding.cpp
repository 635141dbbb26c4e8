#include "interp/base/encoding.hpp"

#include <iconv.h>

#include <array>
#include <cerrno>
#include <cstring>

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

// After conversion, a page that still names its old character set would be garbled by the browser.
void correct_meta_charset(std::string& text) {
  constexpr std::string_view kAttribute = "charset";
  const std::string folded = lower(text);
  for (std::size_t tag = folded.find("<meta"); tag != kNowhere; tag = folded.find("<meta", tag)) {
    const std::size_t tag_end = std::min(folded.find('>', tag), folded.size());
    const std::string_view head = std::string_view(folded).substr(0, tag_end);
    const std::size_t name = head.find(kAttribute, tag);
    tag = tag_end;
    if (name == kNowhere) continue;
    const std::size_t sign = skip_while(head, name + kAttribute.size(), is_space);
    if (sign == head.size() || head[sign] != '=') continue;
    const std::size_t begin = skip_while(head, sign + 1, [](char c) { return has("\"' ", c); });
    const std::size_t end = skip_while(head, begin, [](char c) { return is_word(c) || c == '-'; });
    text.replace(begin, end - begin, "utf-8");
    return;
  }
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

std::string decode_file(std::string bytes) {
  const bool little = bytes.starts_with("\xFF\xFE") && !bytes.starts_with(std::string_view("\xFF\xFE\0\0", 4));
  std::optional<std::string> converted;
  if (little || bytes.starts_with("\xFE\xFF")) {
    converted = convert_to_utf8(std::string_view(bytes).substr(2), little ? "UTF-16LE" : "UTF-16BE");
  } else if (!has(bytes, '\0')) {
    if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
    if (!is_utf8(bytes)) converted = convert_to_utf8(bytes, "WINDOWS-1252");
  }
  if (!converted) return bytes;
  correct_meta_charset(*converted);
  return std::move(*converted);
}

}  // namespace scl
