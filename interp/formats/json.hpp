// JSON, to and from values.
#pragma once

#include <string>

#include "interp/vm/value.hpp"

namespace scl {

constexpr std::size_t kMaxDataDepth = 512;

// The text is UTF-8. Every string and key of the result is outside text. Throws an Error that names the line.
// With `exact`, a number with a point is a decimal, unless it does not fit one and a real is as near to it.
Value parse_json(Heap& heap, std::string_view text, bool exact = false);

struct JsonText {
  std::string text;
  bool has_outside = false;
};

// Throws an Error for functions, objects, and data nested past kMaxDataDepth, as a cycle is.
JsonText write_json(Heap& heap, const Value& value);

// The shortest text that reads back as the same number.
std::string shortest_text(double number);

}  // namespace scl
