// What people write in STePL out of habit from other languages, and what STePL has for it.
#pragma once

#include "interp/languages/habits.hpp"

namespace scl::stepl {

const Habits& habits();

}  // namespace scl::stepl
