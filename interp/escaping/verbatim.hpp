// Tells at a glance that escaping would leave a piece of outside text as it is, as it does most names, slugs and paths.
#pragma once

#include "interp/escaping/landmarks.hpp"
#include "interp/escaping/position_rules.hpp"

namespace scl {

// Holds for `< > & ' "`, for NUL, and for bytes outside ASCII, which may not be UTF-8.
[[gnu::always_inline]] inline ByteBlock may_need_entity(ByteBlock block) {
  return (block <= 0) | (block == '"') | ((block | 2) == '>') | ((block | 1) == '\'');
}

// For plain outside text at a landmark of an HTML page, whatever follows it. False only means that the escaper must
// look.
[[gnu::always_inline]] inline bool stays_verbatim(BlockText text, Shortcut shortcut) {
  const std::string_view bytes = text.view();
  signed char last_punctuation = '/';  // "-./" stand together in ASCII
  switch (shortcut) {
    case Shortcut::Text:
    case Shortcut::Entities:
      return text.find(0, [](ByteBlock block) { return may_need_entity(block); }) == text.size() &&
             !starts_with_line_end(bytes);
    case Shortcut::Path: break;
    case Shortcut::Query: last_punctuation = '.'; break;
    case Shortcut::PathAfterSlash:
      if (bytes.empty() || bytes[0] == '/') return false;
      break;
    case Shortcut::WholeUrl:  // once a path has begun, nothing after it can add a scheme or a host
      if (bytes.size() < 2 || bytes[0] != '/' || bytes[1] == '/') return false;
      break;
    default: return false;
  }
  const auto reserved = [last_punctuation](ByteBlock block) {
    return ~(within(block | 0x20, 'a', 'z') | within(block, '0', '9') | within(block, '-', last_punctuation) |
             (block == '_'));
  };
  return text.find(0, reserved) == text.size();
}

}  // namespace scl
