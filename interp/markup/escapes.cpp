#include "interp/markup/escapes.hpp"

#include <fmt/core.h>

#include <cstring>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::string_view entity_for(char c) {
  switch (c) {
    case '&': return "&amp;";
    case '<': return "&lt;";
    case '>': return "&gt;";
    case '"': return "&quot;";
    case '\'': return "&#39;";
    default: return kReplacementCharacter;
  }
}

// The first byte at or after `at` that is NUL, not ASCII, or one of `&<>"'`. Looks at sixteen bytes a step.
std::size_t skip_plain(std::string_view text, std::size_t at) {
  using Bytes = signed char __attribute__((vector_size(16)));
  for (Bytes bytes; at + sizeof bytes <= text.size(); at += sizeof bytes) {
    std::memcpy(&bytes, &text[at], sizeof bytes);
    const Bytes special = (bytes <= 0) | ((bytes | 2) == '>') | ((bytes | 1) == '\'') | (bytes == '"');
    std::array<std::uint64_t, 2> halves{};
    std::memcpy(halves.data(), &special, sizeof special);
    if ((halves[0] | halves[1]) != 0) break;
  }
  return skip_while(text, at, [](char c) {
    return static_cast<signed char>(c) > 0 && (c | 2) != '>' && (c | 1) != '\'' && c != '"';
  });
}

// Most values are short. Escaping their ASCII on the stack costs one append, not two for each special character.
// Returns how many bytes it took.
std::size_t append_short_ascii(std::string& out, std::string_view text) {
  constexpr std::size_t kShortBytes = 64;
  struct Escape {
    std::array<char, 7> bytes;
    std::uint8_t size;
  };
  static constexpr auto kEscapes = [] {
    std::array<Escape, 128> table{};
    for (std::size_t code = 0; code < table.size(); ++code) {
      const auto c = static_cast<char>(code);
      const std::string_view text_of_c = c == 0 || has("&<>\"'", c) ? entity_for(c) : std::string_view(&c, 1);
      table[code].size = static_cast<std::uint8_t>(text_of_c.copy(table[code].bytes.data(), text_of_c.size()));
    }
    return table;
  }();
  if (text.size() > kShortBytes) return 0;
  std::array<char, kShortBytes * sizeof(Escape)> escaped;
  std::size_t size = 0;
  std::size_t taken = 0;
  for (; taken < text.size() && is_ascii(text[taken]); ++taken) {
    const Escape& escape = kEscapes[static_cast<unsigned char>(text[taken])];
    std::memcpy(&escaped[size], &escape, sizeof escape);
    size += escape.size;
  }
  out.append(escaped.data(), size);
  return taken;
}

void append_unicode_escape(std::string& out, char32_t character) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  out += "\\u";
  for (int shift = 12; shift >= 0; shift -= 4) out += kDigits[(character >> shift) & 15];
}

bool is_among(char32_t character, std::string_view ascii) {
  return character < 0x80 && has(ascii, static_cast<char>(character));
}

bool ends_script_line(char32_t character) { return character == U'\u2028' || character == U'\u2029'; }

// Copies the text as valid UTF-8, but for the characters that `escape` writes itself.
template <typename Escape>
void transcribe(std::string& out, std::string_view text, Escape escape) {
  for (std::size_t at = 0; at < text.size();) {
    const char32_t character = next_character(text, at);
    if (character == kBadByte) {
      out += kReplacementCharacter;
    } else if (!escape(character)) {
      append_character(out, character);
    }
  }
}

bool escape_for_page(std::string& out, char32_t character) {
  if (!is_among(character, "<>&'") && !ends_script_line(character)) return false;
  append_unicode_escape(out, character);
  return true;
}

}  // namespace

void append_entities(std::string& out, std::string_view text) {
  text.remove_prefix(append_short_ascii(out, text));
  if (text.empty()) return;
  std::size_t copied = 0;
  for (std::size_t at = skip_plain(text, 0); at < text.size(); at = skip_plain(text, at)) {
    const std::size_t special = at;
    if (const char32_t character = next_character(text, at); character >= 0x80 && character != kBadByte) continue;
    out.append(text, copied, special - copied).append(entity_for(text[special]));
    copied = at;
  }
  out.append(text, copied);
}

void append_entities(std::string& out, std::string_view text, std::string_view also) {
  while (!text.empty()) {
    const std::size_t at = std::min(text.find_first_of(also), text.size());
    append_entities(out, text.substr(0, at));
    if (at < text.size()) out += fmt::format("&#{};", static_cast<int>(text[at]));
    text.remove_prefix(std::min(at + 1, text.size()));
  }
}

std::string entities(std::string_view text) {
  std::string out;
  append_entities(out, text);
  return out;
}

void append_references(std::string& out, std::string_view text, std::string_view which) {
  for (const char c : text) {
    if (has(which, c)) {
      out += entity_for(c);
    } else {
      out += c;
    }
  }
}

void append_script_string(std::string& out, std::string_view text, std::string_view also) {
  transcribe(out, text, [&](char32_t character) {
    const bool special = character < 0x20 || is_among(character, "\"'`\\<>&/\x7f") || is_among(character, also) ||
                         ends_script_line(character);
    if (special) append_unicode_escape(out, character);
    return special;
  });
}

void append_json_string(std::string& out, std::string_view text, bool for_page) {
  constexpr std::string_view kSpecial = "\"\\\n\r\t\b\f";
  constexpr std::string_view kLetters = "\"\\nrtbf";
  out += '"';
  transcribe(out, text, [&](char32_t character) {
    if (is_among(character, kSpecial)) {
      out += {'\\', kLetters[kSpecial.find(static_cast<char>(character))]};
    } else if (character < 0x20) {
      append_unicode_escape(out, character);
    } else {
      return for_page && escape_for_page(out, character);
    }
    return true;
  });
  out += '"';
}

void append_json_for_page(std::string& out, std::string_view json) {
  transcribe(out, json, [&](char32_t character) { return escape_for_page(out, character); });
}

void append_style_string(std::string& out, std::string_view text) {
  transcribe(out, text, [&](char32_t character) {
    if (character >= 0x80 || is_alphanumeric(static_cast<char>(character))) return false;
    out += fmt::format("\\{:02X} ", static_cast<unsigned>(character));
    return true;
  });
}

}  // namespace scl
