// What people write in SHIL out of habit from other languages, and what SHIL has for it.
#pragma once

#include "interp/languages/habits.hpp"

namespace scl::shil {

const Habits& habits();
std::span<const ForeignNames> foreign_functions();

}  // namespace scl::shil
