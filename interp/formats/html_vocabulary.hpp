// The elements and attributes that cannot run or load code, whatever their values. Names are in lower case.
#pragma once

#include <string_view>

namespace scl {

// Not <link>, <meta> and <style>, which depend on what they say.
bool is_harmless_element(std::string_view name);

// Not `style`.
bool is_harmless_attribute(std::string_view name);

// Whether the element's content is not meant to be shown as a part of the page, as that of <script> or <iframe>.
bool hides_its_content(std::string_view name);

bool is_void_element(std::string_view name);

}  // namespace scl
