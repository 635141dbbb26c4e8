// Tells at a glance that escaping would leave a piece of outside text as it is, as it does most names, slugs and paths.
#pragma once

#include "interp/escaping/position_rules.hpp"
#include "interp/escaping/style_rules.hpp"

namespace scl {

// Which test applies in a position of an HTML page.
enum class Verbatim : std::uint8_t { Never, Text, Path, Query, AfterSlash, WholeUrl, Unquoted, Comment, Style, Digits };

// Holds for `< > & ' "`, for NUL, and for bytes outside ASCII, which may not be UTF-8.
[[gnu::always_inline]] inline ByteBlock may_need_entity(ByteBlock block) {
  return (block <= 0) | (block == '"') | ((block | 2) == '>') | ((block | 1) == '\'');
}

// For plain outside text. False only means that the escaper must look.
[[gnu::always_inline]] inline bool stays_verbatim(BlockText text, Verbatim test) {
  constexpr std::size_t kMostDigits = 9;
  const std::string_view bytes = text.view();
  const auto lacks = [text](auto special)
                         __attribute__((always_inline)) { return text.find(0, special) == text.size(); };
  const auto needs_entity = [](ByteBlock block) { return may_need_entity(block); };
  if (test == Verbatim::Text) return lacks(needs_entity) && !starts_with_line_end(bytes);
  if (bytes.empty()) return test == Verbatim::Path || test == Verbatim::Query;
  signed char last_punctuation = '/';  // "-./" stand together in ASCII
  switch (test) {
    case Verbatim::Path:
    case Verbatim::Unquoted: break;
    case Verbatim::Query: last_punctuation = '.'; break;
    case Verbatim::AfterSlash:
      if (bytes[0] == '/') return false;
      break;
    case Verbatim::WholeUrl:  // once a path has begun, nothing after it can add a scheme or a host
      if (bytes.size() < 2 || bytes[0] != '/' || bytes[1] == '/') return false;
      break;
    case Verbatim::Comment:
      return lacks([](ByteBlock block) { return may_need_entity(block) | within(block, '!', '#') | (block == '-'); });
    case Verbatim::Style: return lacks(needs_entity) && is_style_value(bytes);
    case Verbatim::Digits:
      return bytes.size() <= kMostDigits && lacks([](ByteBlock block) { return ~within(block, '0', '9'); });
    default: return false;
  }
  return lacks([last_punctuation](ByteBlock block) {
    return ~(within(block | 0x20, 'a', 'z') | within(block, '0', '9') | within(block, '-', last_punctuation) |
             (block == '_'));
  });
}

}  // namespace scl
