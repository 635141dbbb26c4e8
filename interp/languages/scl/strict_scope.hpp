// Which variable each name means under `strict;`, and the mistakes in names that can be found before the run.
#pragma once

#include <span>

#include "interp/syntax/tree.hpp"

namespace scl {

// As lower_function. What the body assigns, loops with or catches into becomes a local, unless `globals` has it. Every
// other variable is that of the top level.
void lower_strict_function(FunctionTree& function, std::span<const std::string> parameters,
                           std::span<const std::string> globals, Node body, Diagnostics& diagnostics);

// Defines the top-level functions first, and fills in the module's free names.
void finish_strict_file(Module& module, Diagnostics& diagnostics);

}  // namespace scl
