// What outside text may do in the name of a file.
#pragma once

#include "interp/vm/value.hpp"

namespace scl {

enum class NameUse : std::uint8_t { Read, Write, Run };

// Why the name may not be used so; empty if it may.
std::string_view name_problem(const Value& name, NameUse use);

// Throws an Error for a name with a problem.
void check_name(const Value& name, NameUse use);

// Whether outside text has a say in the name's extension.
bool extension_is_outside(const Value& name);

}  // namespace scl
