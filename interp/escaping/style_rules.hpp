// Which outside texts may stand in a style as they are. CSS has no escape that keeps a number or a colour's meaning.
#pragma once

#include <string_view>

namespace scl {

// One word, number with its unit, or colour. This is all that a selector or the name of a property takes.
bool is_style_token(std::string_view text);

// Any number of those, with commas, quoted names, and whole calls of functions that load nothing. It cannot end the
// declaration that it is in, or leave anything open.
bool is_style_value(std::string_view text);

}  // namespace scl
