// HTML's boolean attributes, such as `disabled`, are on whatever their value is. So a template must leave out one whose
// value is false. This finds them among a template's items.
#pragma once

#include <span>

#include "interp/languages/scl/template_parser.hpp"
#include "interp/templates/page_states.hpp"

namespace scl {

// A boolean attribute whose whole value is one {{ }} or one {% if %}.
struct BooleanAttribute {
  std::string_view opening;  // the end of the text before the value: ` disabled="`
  std::string_view closing;  // the start of the text after it: its quote, if it has one
  const Builtin* is_on;      // of the value
};

// `text` is what is left of the item before `rest`, and `states` are those before it.
std::optional<BooleanAttribute> find_boolean_attribute(std::string_view text, std::span<const TemplateItem> rest,
                                                       const PageStates& states);

}  // namespace scl
