// The warnings about SCL that one file shows by itself, such as texts and calls that would do something else in PHP or
// JavaScript, and what it does with its variables.
#pragma once

#include "interp/warnings/code/written.hpp"
#include "interp/warnings/run/variable_uses.hpp"

namespace scl {

// `functions` are all those of the file, with the top level first.
void find_code_warnings(std::span<const WrittenFunction> functions, Diagnostics& diagnostics);

// A strict file has no free reads, and the variables of its functions are left out, as no other can reach them.
std::shared_ptr<const VariableUses> find_variable_uses(std::span<const WrittenFunction> functions, bool strict);

// Adds code to each free read, which gives the run a warning if its variable is unset.
void watch_free_reads(Module& module, const VariableUses& uses);

}  // namespace scl
