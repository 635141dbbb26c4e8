// What people write in Eval out of habit from other languages, and what Eval has for it.
#pragma once

#include "interp/languages/habits.hpp"

namespace scl::eval {

const Habits& habits();
std::span<const ForeignNames> foreign_functions();

}  // namespace scl::eval
