// What a browser, or one of the frameworks Alpine, Datastar, htmx and Vue, makes of an attribute's value.
// Names are in lower case, with 0 for every digit, as the scanner keeps them.
#pragma once

#include <string_view>

#include "interp/escaping/content_scanner.hpp"
#include "interp/escaping/datastar.hpp"

namespace scl {

// A name without its namespace's prefix.
inline std::string_view local_name(std::string_view name) { return name.substr(name.rfind(':') + 1); }

// What Datastar makes of an attribute that it runs.
Content content_in_datastar(const DatastarAttribute& attribute);

// For all other attributes. `refresh` says that the element is a <meta> that reloads the page.
Content content_of(std::string_view tag, std::string_view attribute, bool refresh);

// Whether a <link> with this `rel` only points somewhere, and loads nothing that could act on the page.
bool is_harmless_relation(std::string_view rel);

}  // namespace scl
