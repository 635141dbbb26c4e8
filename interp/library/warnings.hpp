// The warnings that `scl check` gives before a run, and a function of the library as it runs.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "interp/base/error.hpp"

namespace scl {

constexpr std::string_view kTrimWarning =
    "trim is for a file's name: it drops a folder and an extension, not white space";
constexpr std::string_view kTrimHint = "write strip($text) to take white space off both ends";

// The hint for a binding whose value could not be read as a file. `about_file` is the one for a file's name.
std::string with_binding_hint(std::string_view value, std::string_view about_file);

// Whether a template that is no file was probably meant to be one.
bool looks_like_file_name(std::string_view text);

// These have no place. `hint` suggests another file, and may be empty.
Diagnostic missing_template_warning(std::string_view name, std::string_view hint);

// For a `{{name}}` that none of `keys` fills. Nothing if it looks like another language's, such as Vue's `{{ a.b }}`.
std::optional<Diagnostic> unfilled_warning(std::string_view name, const std::vector<std::string_view>& keys);

}  // namespace scl
