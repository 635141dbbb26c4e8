// Lowers the body of an SCL function: where its parameters live, and how $Return becomes its result.
#pragma once

#include <span>

#include "interp/syntax/tree.hpp"

namespace scl {

// In `body`, $Return is the local that follows the parameters, or the parameter of that name. All other variables are
// globals. `function` has its name and range, and gets the rest.
void lower_function(FunctionTree& function, std::span<const std::string> parameters, Node body, bool compat);

}  // namespace scl
