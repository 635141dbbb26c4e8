#include "interp/escaping/style_rules.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

bool is_name_byte(char c) { return is_word(c) || c == '-' || !is_ascii(c); }

// The author's next byte could be the parenthesis that calls it.
bool loads_something(std::string_view name) {
  return is_one_of(lower(name), {"url", "src", "expression", "image", "image-set", "-webkit-image-set"});
}

bool is_pure_function(std::string_view written) {
  constexpr std::string_view kPure =
      " rgb rgba hsl hsla hwb lab lch oklab oklch color color-mix light-dark calc min max clamp var minmax repeat"
      " linear-gradient radial-gradient conic-gradient repeating-linear-gradient repeating-radial-gradient"
      " translate translatex translatey rotate scale scalex scaley skew matrix cubic-bezier steps blur brightness"
      " contrast grayscale hue-rotate invert opacity saturate sepia drop-shadow ";
  return has(kPure, ' ' + lower(written) + ' ');
}

}  // namespace

bool is_style_token(std::string_view text) {
  if (text.starts_with('#')) {
    return text.size() > 3 && text.size() < 10 && consists_of(text.substr(1), [](char c) { return hex_value(c) >= 0; });
  }
  if (const std::size_t number = decimal_prefix(text); number > 0) {
    const std::string_view unit = text.substr(number);
    if (unit.empty() || unit == "%" || consists_of(unit, is_letter)) return true;
  }
  return is_utf8(text) && consists_of(text, is_name_byte) && !text.starts_with("--") && text != "-" &&
         !loads_something(text);
}

bool is_style_value(std::string_view text) {
  std::size_t depth = 0;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::size_t end = skip_while(text, at, is_name_byte);
    const std::string_view name = text.substr(at, end - at);
    if (loads_something(name)) return false;
    if ((at = end) == text.size()) break;
    const char c = text[at];
    if (c == '(') {
      if (!is_pure_function(name)) return false;
      ++depth;
    } else if (c == ')') {
      if (depth-- == 0) return false;
    } else if (c == '"' || c == '\'') {
      at = skip_while(text, at + 1, [](char inner) { return is_name_byte(inner) || has(" .", inner); });
      if (at == text.size() || text[at] != c) return false;
    } else if (c == '/' || c == '*') {  // only between other things, and never together, as they would open a comment
      if (at == 0 || at + 1 == text.size() || has("/*", text[at + 1])) return false;
    } else if (!has(" #%.,+", c)) {
      return false;
    }
  }
  return depth == 0 && is_utf8(text);
}

}  // namespace scl
