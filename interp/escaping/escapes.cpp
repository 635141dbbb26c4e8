#include "interp/escaping/escapes.hpp"

#include <fmt/core.h>

#include <cstring>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/verbatim.hpp"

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

void append_unicode_escape(Appender& out, char32_t character) {
  constexpr std::string_view kDigits = "0123456789abcdef";
  out.put("\\u");
  for (int shift = 12; shift >= 0; shift -= 4) out.put(kDigits[(character >> shift) & 15]);
}

// Copies the characters outside ASCII that stand together from `at`, as valid UTF-8. Returns where they end.
std::size_t copy_wide(Appender& out, std::string_view text, std::size_t at, bool in_script) {
  std::size_t copied = at;
  while (at < text.size() && !is_ascii(text[at])) {
    const std::size_t begin = at;
    const char32_t character = next_character(text, at);
    if (character != kBadByte && (!in_script || (character != U'\u2028' && character != U'\u2029'))) continue;
    out.put(text.substr(copied, begin - copied));
    character == kBadByte ? out.put(kReplacementCharacter) : append_unicode_escape(out, character);
    copied = at;
  }
  out.put(text.substr(copied, at - copied));
  return at;
}

// Copies the text as valid UTF-8, a block at a time. `special` is a comparison that holds for all bytes outside ASCII,
// and for the ASCII characters that `escape` is to write.
template <typename Special, typename Escape>
[[gnu::always_inline]] inline void transcribe(Appender& out, BlockText input, bool in_script, Special special,
                                              Escape escape) {
  out.transcribe(input, special, [&](std::size_t at) {
    if (!is_ascii(input.data()[at])) return copy_wide(out, input.view(), at, in_script);
    escape(input.data()[at]);
    return at + 1;
  });
}

ByteBlock special_in_page(ByteBlock block) { return ((block | 2) == '>') | ((block | 1) == '\''); }  // < > & '

void append_json_escape(Appender& out, char c) {
  constexpr std::string_view kSpecial = "\"\\\n\r\t\b\f";
  constexpr std::string_view kLetters = "\"\\nrtbf";
  const auto* found = std::ranges::find(kSpecial, c);
  if (found == kSpecial.end()) return append_unicode_escape(out, static_cast<char32_t>(c));
  out.put('\\');
  out.put(kLetters[static_cast<std::size_t>(found - kSpecial.begin())]);
}

}  // namespace

void append_entities(Appender& out, BlockText text) {
  struct Entity {
    std::array<char, 7> bytes;
    std::uint8_t size;
  };
  static constexpr auto kEntities = [] {
    std::array<Entity, '>' + 1> table{};
    for (const char c : {'\0', '&', '<', '>', '"', '\''}) {
      Entity& entity = table[static_cast<unsigned char>(c)];
      entity.size = static_cast<std::uint8_t>(entity_for(c).copy(entity.bytes.data(), entity.bytes.size()));
    }
    return table;
  }();
  transcribe(
      out, text, false, [](ByteBlock block) { return may_need_entity(block); },
      [&out](char c) {
        const Entity& entity = kEntities[static_cast<unsigned char>(c)];
        std::memcpy(out.room(sizeof entity), &entity, sizeof entity);
        out.advance(entity.size);
      });
}

void append_entities(std::string& out, std::string_view text) {
  Appender appender(out);
  append_entities(appender, text);
}

std::string entities(std::string_view text) {
  std::string out;
  append_entities(out, text);
  return out;
}

void append_entities(Appender& out, std::string_view text, std::string_view also) {
  while (!text.empty()) {
    const std::size_t at = std::min(text.find_first_of(also), text.size());
    append_entities(out, text.substr(0, at));
    if (at < text.size()) out.put(fmt::format("&#{};", static_cast<int>(text[at])));
    text.remove_prefix(std::min(at + 1, text.size()));
  }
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

void append_script_string(Appender& out, BlockText text, bool in_template) {
  const auto special = [in_template](ByteBlock block) {
    const ByteBlock always =
        special_in_json(block) | special_in_page(block) | (block == '`') | (block == '/') | (block == 127);
    return in_template ? always | (block == '$') | (block == '{') | (block == '}') : always;
  };
  transcribe(out, text, true, special, [&out](char c) { append_unicode_escape(out, static_cast<char32_t>(c)); });
}

void append_json_string(Appender& out, BlockText text, bool for_page) {
  const auto special = [for_page](ByteBlock block) {
    return for_page ? special_in_json(block) | special_in_page(block) : special_in_json(block);
  };
  out.put('"');
  transcribe(out, text, for_page, special, [&out](char c) { append_json_escape(out, c); });
  out.put('"');
}

void append_json_string(std::string& out, std::string_view text) {
  Appender appender(out);
  append_json_string(appender, text);
}

void append_json_for_page(Appender& out, BlockText json) {
  transcribe(
      out, json, true, [](ByteBlock block) { return (block < 0) | special_in_page(block); },
      [&out](char c) { append_unicode_escape(out, static_cast<char32_t>(c)); });
}

void append_style_string(Appender& out, BlockText text) {
  transcribe(
      out, text, false, [](ByteBlock block) { return ~(within(block, '0', '9') | within(block | 0x20, 'a', 'z')); },
      [&out](char c) { out.put(fmt::format("\\{:02X} ", static_cast<int>(c))); });
}

}  // namespace scl
