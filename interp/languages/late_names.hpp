// A name that only the run can look up, as another file may define it, and for which a front end has its own message.
#pragma once

#include "interp/syntax/tree.hpp"

namespace scl {

// Gives the Global's value, or fails if it is unset. The checker reports it if no file that runs with this one defines
// it. An empty hint stands for the usual one.
Node late_name(const Node& global, const std::string& message, const std::string& hint);

}  // namespace scl
