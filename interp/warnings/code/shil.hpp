// Warnings for SHIL code that runs, but has taken = for <-, or the other way round.
#pragma once

#include "interp/syntax/tree.hpp"

namespace scl::shil {

void check_statement(Diagnostics& diagnostics, const Node& statement);
void check_condition(Diagnostics& diagnostics, const Node& condition);

}  // namespace scl::shil
