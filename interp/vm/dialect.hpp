// What operations mean in one language. The machine handles integers, reals and booleans itself where all languages
// agree, and asks the running function's dialect about everything else. An unset operand is passed on as it is.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "interp/base/operator.hpp"
#include "interp/vm/value.hpp"

namespace scl {

struct Dialect {
  Value (*arithmetic)(Heap& heap, Operator op, const Value& left, const Value& right) = nullptr;
  bool (*compare)(Heap& heap, Operator op, const Value& left, const Value& right) = nullptr;
  bool (*truth)(const Value& value) = nullptr;

  // The text of a value that is not text.
  Value (*text)(Heap& heap, const Value& value) = nullptr;

  Value (*get)(Heap& heap, const Value& container, const Value& key) = nullptr;
  void (*set)(Heap& heap, const Value& container, const Value& key, Value value) = nullptr;

  // Optional: whether assigning to an element of this value first replaces it with a new map.
  bool (*becomes_map)(const Value& value) = nullptr;

  // Optional: the list that a loop walks in place of a value that is no list or map.
  Value (*items)(Heap& heap, const Value& value) = nullptr;

  // Optional: names that an unknown one may be a misspelling of, beside the variables.
  std::vector<std::string_view> (*builtin_names)() = nullptr;

  bool dynamic_scope = false;   // assigning to an unset global binds it until the current scope ends
  bool unset_is_error = false;  // reading an unset global fails; otherwise it gives null
  bool pads_arguments = false;  // missing arguments are null and extra ones dropped; otherwise both fail
  bool strict = false;          // null is no text, fractions are exact, and text functions keep marks exactly
  bool has_decimals = false;    // otherwise the library gives it reals

  // Files of dialects with the same family, or else of the very same dialect, may include and call one another.
  std::string_view family{};

  // Globals that start as empty text and that builtins reach by their position here.
  std::span<const std::string_view> settings{};
};

inline Value to_text(Heap& heap, const Dialect& dialect, const Value& value) {
  return value.is_text() ? value : dialect.text(heap, value);
}

// Integer arithmetic that wraps round, and real arithmetic. Integer division by zero fails.
std::int64_t wrapping_arithmetic(Operator op, std::int64_t left, std::int64_t right);
double real_arithmetic(Operator op, double left, double right);
[[noreturn]] void fail_division_by_zero();

// The element at an index that must be in range.
Value& checked_element(const Value& list, std::int64_t index);

}  // namespace scl
