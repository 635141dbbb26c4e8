// Numbers of any length, as a visitor may spell them.
#include "interp/base/text.hpp"
#include "interp/vm/long_decimal.hpp"
#include "tests/fuzz/invariants.hpp"
#include "tests/fuzz/targets.hpp"

namespace scl::fuzz {

void decimals(std::string_view input) {
  const std::string_view left = take_until(input, ' ');
  const std::string_view right = input;
  if (!parse_decimal(left) || !parse_decimal(right)) return;
  insist(std::is_lt(compare_long(left, right)) == std::is_gt(compare_long(right, left)), "the order has one direction");
  accepts(
      [&] { insist(std::is_lteq(compare_long(long_floor(left).text(), left)), "a floor is not above its number"); });
  const std::optional<Decimal> a = Decimal::parse(left);
  const std::optional<Decimal> b = Decimal::parse(right);
  const std::optional<Decimal> nearest = nearest_decimal(left);
  insist(!a || (nearest && nearest->text() == a->text()), "what fits is not rounded");
  for (const Operator op :
       {Operator::Add, Operator::Subtract, Operator::Multiply, Operator::Divide, Operator::Remainder}) {
    std::string slow;
    std::string quick;
    if (accepts([&] { slow = long_arithmetic(op, left, right).text(); }))
      insist(Decimal::parse(slow).has_value(), "a result fits a decimal");
    if (!a || !b) continue;
    accepts([&] { quick = decimal_arithmetic(op, *a, *b).text(); });
    insist(quick == slow, "the two ways agree");
  }
}

}  // namespace scl::fuzz
