#include "interp/vm/dialect.hpp"

#include <cmath>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/vm/containers.hpp"

namespace scl {

void fail_division_by_zero() { fail("division by zero", "test the divisor before dividing"); }

std::int64_t wrapping_arithmetic(Operator op, std::int64_t left, std::int64_t right) {
  const auto a = static_cast<std::uint64_t>(left);
  const auto b = static_cast<std::uint64_t>(right);
  switch (op) {
    case Operator::Add: return static_cast<std::int64_t>(a + b);
    case Operator::Subtract: return static_cast<std::int64_t>(a - b);
    case Operator::Multiply: return static_cast<std::int64_t>(a * b);
    case Operator::BitAnd: return left & right;
    case Operator::BitOr: return left | right;
    default: break;
  }
  if (right == 0) fail_division_by_zero();
  // The smallest integer divided by -1 would trap.
  if (right == -1) return op == Operator::Divide ? static_cast<std::int64_t>(0 - a) : 0;
  return op == Operator::Divide ? left / right : left % right;
}

double real_arithmetic(Operator op, double left, double right) {
  switch (op) {
    case Operator::Add: return left + right;
    case Operator::Subtract: return left - right;
    case Operator::Multiply: return left * right;
    case Operator::Divide: return left / right;
    default: return std::fmod(left, right);
  }
}

Value& checked_element(const Value& list, std::int64_t index) {
  auto& items = list.as_list().items;
  if (index < 0 || std::cmp_greater_equal(index, items.size())) {
    fail(fmt::format("index {} is outside an array of {}", index, count_of(items.size(), "element")),
         "indices run from 0 to one less than the length");
  }
  return items[static_cast<std::size_t>(index)];
}

}  // namespace scl
