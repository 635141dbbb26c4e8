// The warnings about SCL that one file shows by itself: texts and calls that would do something else in PHP or
// JavaScript.
#pragma once

#include "interp/languages/scl/written.hpp"

namespace scl {

// `functions` are all those of the file, with its top level.
void warn_of_slips(std::span<const WrittenFunction> functions, Diagnostics& diagnostics);

}  // namespace scl
