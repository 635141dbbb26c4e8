// Runs the checker on the open documents, and puts what it finds in the protocol's form.
#pragma once

#include "interp/lsp/project.hpp"

namespace scl::lsp {

// The diagnostics by URI. A fault in a template that is not open is shown at the open tag that leads to it. One in a
// file that is neither script nor template, such as scl.toml, is shown in that file, open or not.
std::map<std::string, std::vector<Json>> find_problems(Project& project, bool with_related_information);

}  // namespace scl::lsp
