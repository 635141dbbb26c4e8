// What a developer sees in the browser when a page fails.
#pragma once

#include "interp/base/error.hpp"

namespace scl::dev {

// For each diagnostic: its place, message, the source round it with a caret, the hint and the call stack.
// File names are relative to `site_root`.
std::string render_error_page(const Error& error, const std::string& site_root);

}  // namespace scl::dev
