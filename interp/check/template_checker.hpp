// Compiles the templates of one templates/ folder, to find their errors and warnings.
#pragma once

#include <set>
#include <string>
#include <vector>

#include "interp/base/error.hpp"
#include "interp/check/source_files.hpp"

namespace scl {

// Whether a file is written in the template language, and not for makepage, which may use the same folder.
bool looks_like_template(const SourceFiles& files, const std::string& path);

// `rendered` has the paths that scripts give to render(), and `others` those of the other templates to check. One of
// the others that is included somewhere is judged only there, as it may be a part of a tag or a script.
std::vector<Diagnostic> check_templates(const SourceFiles& files, const std::string& folder,
                                        const std::set<std::string>& rendered, const std::set<std::string>& others,
                                        bool datastar);

}  // namespace scl
