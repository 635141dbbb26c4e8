// The warnings about makepage's templates and bindings, which `scl check` and a run both give.
#pragma once

#include "interp/vm/builtin.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {

class Template;

// The hint for a binding whose value could not be read as a file. `about_file` is the one for a file's name.
std::string with_binding_hint(std::string_view value, std::string_view about_file);

// Whether a template that is no file was probably meant to be one.
bool looks_like_file_name(std::string_view text);

// These have no place. `hint` suggests another file, and may be empty.
Diagnostic missing_template_warning(std::string_view name, std::string_view hint);

// For a `{{name}}` that none of `keys` fills. Nothing if it looks like another language's, such as Vue's `{{ a.b }}`.
std::optional<Diagnostic> unfilled_warning(std::string_view name, const std::vector<std::string_view>& keys);

// `text` is about to be filled from the maps, or from the bindings.
void note_unfilled_keys(Call& call, RunWarnings& warnings, std::string_view text, const Template& compiled,
                        std::span<const Value> maps);
void note_unbound_keys(Call& call, RunWarnings& warnings, std::string_view text, const Map& bindings);

}  // namespace scl
