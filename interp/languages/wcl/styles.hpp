// WCL's properties are the attributes of old HTML, such as those of <FONT>. This turns them into CSS.
// A value that is CSS already stays as it is. Any other is read as a browser reads that old attribute.
#pragma once

#include <optional>

#include "interp/languages/wcl/types.hpp"

namespace scl::wcl {

// The text before the property's value, whether the value is shown, and the text after. Only the value can be a
// visitor's text: all else is made of our own words and of digits.
struct Declaration {
  std::string before;
  bool shows_value = true;
  std::string after{};
};

// Nothing for a property that is a plain attribute.
std::optional<Declaration> declaration_for(Base base, std::string_view name, std::string_view value);

// Whether a table with this `border` has lines round its cells.
bool draws_cells(std::string_view border);

}  // namespace scl::wcl
