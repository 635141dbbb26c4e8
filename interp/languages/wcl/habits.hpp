// What people write in WCL out of habit from other languages, and what WCL has for it.
#pragma once

#include "interp/languages/habits.hpp"

namespace scl::wcl {

const Habits& habits();
std::span<const ForeignNames> foreign_functions();
std::span<const ForeignNames> foreign_types();  // each hint is the name of a type

}  // namespace scl::wcl
