// Lowers the body of an SCL function: where its parameters live, and how $Return becomes its result.
#pragma once

#include <span>

#include "interp/syntax/tree.hpp"

namespace scl {

// Whether a call of it may run code that shares the caller's variables.
bool runs_script_code(const Builtin& builtin);

// In `body`, $Return is the local that follows the parameters, or the parameter of that name. All other variables are
// globals. `function` has its name and range, and gets the rest.
void lower_function(FunctionTree& function, std::span<const std::string> parameters, Node body, bool compat);

// Makes the function run the block `start` and then `body`, and return the local `result` unless it returns otherwise.
void give_body(FunctionTree& function, std::uint32_t result, Node start, Node body);

}  // namespace scl
