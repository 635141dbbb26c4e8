// Turns the shared tree into bytecode.
#pragma once

#include <memory>

#include "interp/syntax/tree.hpp"
#include "interp/vm/program.hpp"

namespace scl {

// Throws an Error only if the module passes a limit of the instruction format.
std::shared_ptr<Program> compile(const Module& module, std::unique_ptr<const Source> source);

}  // namespace scl
