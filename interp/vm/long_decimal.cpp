#include "interp/vm/long_decimal.hpp"

#include <boost/multiprecision/cpp_int.hpp>

#include "interp/base/text.hpp"
#include "interp/vm/dialect.hpp"

namespace scl {
namespace {

using BigInteger =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

constexpr int kLongDigits = 400;
constexpr int kWordBits = 64;

struct LongDecimal {
  BigInteger digits = 0;
  int places = 0;
};

BigInteger shifted(BigInteger digits, int places) {
  constexpr int kStep = 18;
  for (; places >= kStep; places -= kStep) digits *= 1'000'000'000'000'000'000ULL;
  std::uint64_t rest = 1;
  for (; places > 0; --places) rest *= 10;
  return digits * rest;
}

BigInteger digits_at(const LongDecimal& number, int places) { return shifted(number.digits, places - number.places); }

LongDecimal lengthened(Decimal number) {
  const Wide size = number.digits < 0 ? -number.digits : number.digits;
  BigInteger digits = static_cast<std::uint64_t>(size >> kWordBits);
  digits <<= kWordBits;
  digits += static_cast<std::uint64_t>(size);
  return {number.digits < 0 ? -digits : digits, number.places};
}

// An exponent too large to be read is as good as any other that is far out of range.
std::int64_t exponent_in(std::string_view written) {
  constexpr std::int64_t kFar = 1'000'000'000'000;
  return std::clamp(parse_integer(written).value_or(written.starts_with('-') ? -kFar : kFar), -kFar, kFar);
}

// Nothing if its whole part has more than kLongDigits.
std::optional<LongDecimal> read_long(std::string_view text) {
  const std::string_view written = text.substr(0, text.find_first_of("eE"));
  const std::size_t point = written.find('.');
  std::int64_t places = point == kNowhere ? 0 : std::ssize(written.substr(point + 1));
  if (written.size() < text.size()) places -= exponent_in(text.substr(written.size() + 1));
  const std::string_view significant = written.substr(std::min(written.find_first_of("123456789"), written.size()));
  const std::int64_t count = std::ranges::count_if(significant, is_digit);
  if (count > 0 && count - places > kLongDigits) return std::nullopt;
  LongDecimal number{0, static_cast<int>(std::clamp<std::int64_t>(places, 0, kLongDigits))};
  std::int64_t wanted = count - places + number.places;
  for (const char c : significant) {
    if (wanted <= 0) break;
    if (!is_digit(c)) continue;
    number.digits = number.digits * 10U + static_cast<unsigned>(c - '0');
    --wanted;
  }
  if (count > 0 && wanted > 0) number.digits = shifted(number.digits, static_cast<int>(wanted));
  if (text.starts_with('-')) number.digits = -number.digits;
  return number;
}

std::optional<Decimal> shortened(const LongDecimal& number, int most_places) {
  const BigInteger size = abs(number.digits);
  const BigInteger limit = shifted(1, kMaxDecimalDigits);
  // A bit is worth a little more than 0.3 digits, so this is never more than the number of digits.
  const int least_digits = size == 0 ? 0 : static_cast<int>(msb(size)) * 3 / 10 + 1;
  int places = std::min({number.places, most_places, number.places + kMaxDecimalDigits - least_digits});
  for (; places >= std::min(most_places, 0); --places) {
    const BigInteger unit = shifted(1, number.places - places);
    const BigInteger kept = shifted((size + unit / 2U) / unit, std::max(-places, 0));
    if (kept >= limit) continue;
    const Wide digits = Wide{(kept >> kWordBits).convert_to<std::uint64_t>()} << kWordBits |
                        (kept & std::numeric_limits<std::uint64_t>::max()).convert_to<std::uint64_t>();
    return Decimal{number.digits < 0 ? -digits : digits, std::max(places, 0)};
  }
  return std::nullopt;
}

// A quotient is cut off one place after the last that may be kept: the digits that follow cannot change its rounding.
LongDecimal long_result(Operator op, const LongDecimal& left, const LongDecimal& right) {
  if (op == Operator::Multiply) return {left.digits * right.digits, left.places + right.places};
  const int places = std::max(left.places, right.places);
  const BigInteger a = digits_at(left, places);
  const BigInteger b = digits_at(right, places);
  if (op == Operator::Add) return {a + b, places};
  if (op == Operator::Subtract) return {a - b, places};
  if (b == 0) fail_division_by_zero();
  if (op == Operator::Remainder) return {a % b, places};
  return {shifted(a, kQuotientPlaces + 1) / b, kQuotientPlaces + 1};
}

Decimal rounded_result(Operator op, const LongDecimal& left, const LongDecimal& right) {
  const bool divides = op == Operator::Divide;
  const std::optional<Decimal> result =
      shortened(long_result(op, left, right), divides ? kQuotientPlaces : kMaxDecimalDigits);
  if (!result) fail_decimal_overflow();
  return divides ? result->without_needless_zeros() : *result;
}

}  // namespace

std::optional<Decimal> nearest_decimal(std::string_view number, int most_places) {
  const std::optional<LongDecimal> exact = read_long(number);
  return exact ? shortened(*exact, most_places) : std::nullopt;
}

std::optional<Decimal> decimal_nearer_than(std::string_view number, std::string_view rival) {
  const std::optional<LongDecimal> exact = read_long(number);
  const std::optional<LongDecimal> other = read_long(rival);
  if (!exact || !other) return std::nullopt;
  const std::optional<Decimal> nearest = shortened(*exact, kMaxDecimalDigits);
  if (!nearest) return std::nullopt;
  const int places = std::max(exact->places, other->places);
  const auto distance = [&](const LongDecimal& near) {
    return abs(digits_at(near, places) - digits_at(*exact, places));
  };
  return distance(lengthened(*nearest)) < distance(*other) ? nearest : std::nullopt;
}

Decimal long_floor(std::string_view number) {
  const std::optional<LongDecimal> exact = read_long(number);
  if (!exact) fail_decimal_overflow();
  const BigInteger unit = shifted(1, exact->places);
  return rounded_result(Operator::Subtract, {exact->digits / unit}, {exact->digits % unit < 0 ? 1 : 0});
}

Decimal long_arithmetic(Operator op, Decimal left, Decimal right) {
  return rounded_result(op, lengthened(left), lengthened(right));
}

Decimal long_arithmetic(Operator op, std::string_view left, std::string_view right) {
  const std::optional<LongDecimal> a = read_long(left);
  const std::optional<LongDecimal> b = read_long(right);
  if (!a || !b) fail_decimal_overflow();
  return rounded_result(op, *a, *b);
}

// The nearest doubles settle it at far less cost, unless they are the same.
std::partial_ordering compare_long(std::string_view left, std::string_view right) {
  const std::partial_ordering roughly = parse_decimal(left).value_or(0) <=> parse_decimal(right).value_or(0);
  if (std::is_neq(roughly)) return roughly;
  const std::optional<LongDecimal> a = read_long(left);
  const std::optional<LongDecimal> b = read_long(right);
  return a && b ? long_result(Operator::Subtract, *a, *b).digits.sign() <=> 0 : roughly;
}

}  // namespace scl
