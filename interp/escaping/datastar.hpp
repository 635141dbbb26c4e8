// Datastar runs the values of some data- attributes. A few of their names, such as data-text, are common in pages that
// have never heard of it, so those count as scripts only in a site with the `datastar` setting.
#pragma once

#include <optional>

#include "interp/base/error.hpp"

namespace scl {

struct DatastarAttribute {
  bool is_common = false;     // ordinary pages use the name too
  bool is_handler = false;    // it is run for its effect
  std::string_view target{};  // the attribute that its result becomes, if it names one
};

// Nothing if Datastar does not run the attribute. The name is as the scanner keeps it.
std::optional<DatastarAttribute> datastar_attribute(std::string_view name);

// Whether a page or a template loads Datastar, or has an attribute or an action that nothing else has.
bool shows_datastar(std::string_view page);

// For a value in an attribute with a common name, in a site without the setting.
Diagnostic datastar_warning(FileLocation place, std::string_view attribute);

}  // namespace scl
