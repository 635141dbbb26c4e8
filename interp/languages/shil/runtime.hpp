// What SHIL needs at run time: its dialect, its library, and the helpers that its syntax lowers to.
#pragma once

#include "interp/vm/builtin.hpp"

namespace scl::shil {

const Dialect& dialect();

std::span<const Builtin> data_functions();
std::span<const Builtin> web_functions();

// A declared type is a text with a letter for each level: "aai" is integer[][]. A lone "a" is any array.
enum TypeCode : char {
  kInteger = 'i',
  kReal = 'r',
  kBoolean = 'b',
  kString = 's',
  kFunction = 'f',
  kMap = 'm',
  kArray = 'a',
};

extern const Builtin kCheckType;  // value, type, what it is for: the value, widened if the type is real
extern const Builtin kDefault;    // type, then the size of each array level
extern const Builtin kUse;        // file

// These check an argument's type strictly. A null from the shared library counts as the string "null".
const Value& string_argument(Call& call, std::size_t index);
std::int64_t integer_argument(const Call& call, std::size_t index);

}  // namespace scl::shil
