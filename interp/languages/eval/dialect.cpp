// Eval's values: text that turns into a double wherever a number is wanted.
#include <cmath>

#include "interp/base/text.hpp"
#include "interp/languages/eval/arrays.hpp"
#include "interp/languages/eval/runtime.hpp"

namespace scl::eval {
namespace {

std::int64_t truncated(double number) {
  if (std::isnan(number)) return 0;
  if (std::abs(number) < 0x1p63) return static_cast<std::int64_t>(number);
  return number > 0 ? std::numeric_limits<std::int64_t>::max() : std::numeric_limits<std::int64_t>::min();
}

Value text_for(Heap& heap, const Value& value) {
  if (value.is_text()) return value;
  if (value.is_real()) return make_text(heap, number_text(value.as_real()));
  if (value.is_integer() || value.is_bool()) return make_text(heap, std::to_string(value.as_integer()));
  return value.is_object() ? value.as_map().type.as_list().items[0] : empty_text();
}

Value arithmetic(Heap& /*heap*/, Operator op, const Value& left, const Value& right) {
  const double a = number_of(left);
  const double b = number_of(right);
  if (op >= Operator::Remainder)
    return Value::real(static_cast<double>(wrapping_arithmetic(op, truncated(a), truncated(b))));
  if (op == Operator::Divide && b == 0) fail_division_by_zero();
  return Value::real(real_arithmetic(op, a, b));
}

bool compare(Heap& heap, Operator op, const Value& left, const Value& right) {
  if (op < Operator::SameText) return holds(op, number_of(left) <=> number_of(right));
  return holds(op, text_for(heap, left).text() <=> text_for(heap, right).text());
}

bool truth(const Value& value) {
  return value.is_object() || (value.is_map() && value.as_map().is_match()) || std::abs(number_of(value)) >= 1;
}

Value get(Heap& heap, const Value& container, const Value& key) {
  return container.is_map() || container.is_list() ? element_of(container, text_for(heap, key)) : Value::null();
}

void set(Heap& heap, const Value& container, const Value& key, Value value) {
  if (container.is_object()) fail("an object is not an array", "reach its members with a dot: $object.name");
  set_element(heap, container, text_for(heap, key), std::move(value));
}

bool becomes_map(const Value& value) { return !value.is_container(); }

constexpr Dialect kDialect = {.arithmetic = arithmetic,
                              .compare = compare,
                              .truth = truth,
                              .text = text_for,
                              .get = get,
                              .set = set,
                              .becomes_map = becomes_map,
                              .pads_arguments = true};

}  // namespace

const Dialect& dialect() { return kDialect; }

double number_of(const Value& value) {
  if (value.is_real()) return value.as_real();
  if (value.is_integer() || value.is_bool()) return static_cast<double>(value.as_integer());
  if (!value.is_text()) return 0;
  const std::string_view text = strip(value.text());
  return parse_decimal(text.substr(0, decimal_prefix(text))).value_or(0);
}

std::string number_text(double number) {
  if (std::trunc(number) == number && std::abs(number) <= 0x1p53)
    return std::to_string(static_cast<std::int64_t>(number));
  return fmt::format("{:.15g}", number);
}

}  // namespace scl::eval
