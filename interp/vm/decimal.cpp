#include "interp/vm/decimal.hpp"

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/vm/dialect.hpp"
#include "interp/vm/long_decimal.hpp"

namespace scl {
namespace {

constexpr int kWideDigits = 38;

constexpr auto kPowersOfTen = [] {
  std::array<Wide, kWideDigits + 1> powers{1};
  for (std::size_t at = 1; at < powers.size(); ++at) powers[at] = powers[at - 1] * 10;
  return powers;
}();

Wide power_of_ten(int exponent) { return kPowersOfTen[static_cast<std::size_t>(exponent)]; }

Wide magnitude(Wide number) { return number < 0 ? -number : number; }

bool fits_a_value(Decimal number) {
  const Wide limit = power_of_ten(kMaxDecimalDigits);
  return number.digits < limit && number.digits > -limit && number.places <= kMaxDecimalDigits;
}

// The digits with more places. Nothing if they pass even what a Wide has room to add.
std::optional<Wide> widened(Decimal number, int places) {
  const int added = places - number.places;
  if (number.digits == 0) return 0;
  if (added >= kWideDigits || magnitude(number.digits) >= power_of_ten(kWideDigits - 1 - added)) return std::nullopt;
  return number.digits * power_of_ten(added);
}

// Long division, to one place more than is kept: that digit alone decides the rounding.
std::optional<Decimal> quotient(Decimal left, Decimal right) {
  const Wide divisor = magnitude(right.digits);
  Decimal result{magnitude(left.digits) / divisor, left.places - right.places};
  Wide rest = magnitude(left.digits) % divisor;
  for (; result.places < 0 || (rest != 0 && result.places <= kQuotientPlaces); ++result.places) {
    if (result.digits >= power_of_ten(kWideDigits - 1)) return std::nullopt;
    result.digits = result.digits * 10 + rest * 10 / divisor;
    rest = rest * 10 % divisor;
  }
  if (result.places > kQuotientPlaces) {
    const Wide unit = power_of_ten(result.places - kQuotientPlaces);
    result = {(result.digits + unit / 2) / unit, kQuotientPlaces};
  }
  if ((left.digits < 0) != (right.digits < 0)) result.digits = -result.digits;
  return result.without_needless_zeros();
}

// Nothing if a step on the way needs more than a Wide.
std::optional<Decimal> wide_result(Operator op, Decimal left, Decimal right) {
  if (op == Operator::Multiply) {
    Decimal product{0, left.places + right.places};
    if (__builtin_mul_overflow(left.digits, right.digits, &product.digits)) return std::nullopt;
    return product;
  }
  if (op >= Operator::Divide && right.digits == 0) fail_division_by_zero();
  if (op == Operator::Divide) return quotient(left, right);
  const int places = std::max(left.places, right.places);
  const std::optional<Wide> a = widened(left, places);
  const std::optional<Wide> b = widened(right, places);
  if (!a || !b) return std::nullopt;
  if (op == Operator::Remainder) return Decimal{*a % *b, places};
  return Decimal{op == Operator::Add ? *a + *b : *a - *b, places};
}

}  // namespace

void fail_decimal_overflow() {
  fail("decimal overflow", fmt::format("a number has at most {} digits before the point", kMaxDecimalDigits));
}

std::optional<Decimal> Decimal::parse(std::string_view text) {
  if (text.empty() || decimal_prefix(text) != text.size()) return std::nullopt;
  Decimal number;
  bool after_point = false;
  std::size_t at = 0;
  for (; at < text.size() && to_lower(text[at]) != 'e'; ++at) {
    after_point = after_point || text[at] == '.';
    if (!is_digit(text[at])) continue;
    number = {number.digits * 10 + (text[at] - '0'), number.places + (after_point ? 1 : 0)};
    if (!fits_a_value(number)) return std::nullopt;
  }
  if (at < text.size()) {
    const std::optional<std::int64_t> exponent = parse_integer(text.substr(at + 1));
    if (!exponent || *exponent < -kWideDigits || *exponent > kWideDigits) return std::nullopt;
    number.places -= static_cast<int>(*exponent);
  }
  if (number.places < 0) number = {widened(number, 0).value_or(power_of_ten(kMaxDecimalDigits)), 0};
  if (text[0] == '-') number.digits = -number.digits;
  return fits_a_value(number) ? std::optional(number) : std::nullopt;
}

std::string Decimal::text() const {
  constexpr int kChunkDigits = 18;
  const auto high = static_cast<std::int64_t>(magnitude(digits) / power_of_ten(kChunkDigits));
  const auto low = static_cast<std::int64_t>(magnitude(digits) - high * power_of_ten(kChunkDigits));
  std::string written = high == 0 ? std::to_string(low) : fmt::format("{}{:018}", high, low);
  const auto after_point = static_cast<std::size_t>(places);
  if (written.size() <= after_point) written.insert(0, after_point + 1 - written.size(), '0');
  if (after_point > 0) written.insert(written.size() - after_point, 1, '.');
  if (digits < 0) written.insert(0, 1, '-');
  return written;
}

// Digits that cannot be widened to the other's places are far the larger in size.
std::strong_ordering Decimal::operator<=>(const Decimal& other) const {
  const int common = std::max(places, other.places);
  const std::optional<Wide> left = widened(*this, common);
  const std::optional<Wide> right = widened(other, common);
  if (left && right) return *left <=> *right;
  return left ? 0 <=> other.digits : digits <=> 0;
}

Decimal Decimal::rounded(int wanted_places) const {
  if (wanted_places >= places) {
    Decimal padded = *this;
    while (padded.places < wanted_places && fits_a_value({padded.digits * 10, padded.places + 1}))
      padded = {padded.digits * 10, padded.places + 1};
    if (padded.places < 0) fail_decimal_overflow();
    return padded;
  }
  if (places - wanted_places > kMaxDecimalDigits) return {0, std::max(wanted_places, 0)};
  const Wide unit = power_of_ten(places - wanted_places);
  const Decimal result{(digits + (digits < 0 ? -unit : unit) / 2) / unit, wanted_places};
  return wanted_places >= 0 ? result : result.rounded(0);
}

Decimal Decimal::floor() const {
  const Wide unit = power_of_ten(places);
  return {digits / unit - (digits % unit < 0 ? 1 : 0), 0};
}

Decimal Decimal::without_needless_zeros() const {
  Decimal result = *this;
  for (; result.places > 0 && result.digits % 10 == 0; --result.places) result.digits /= 10;
  return result;
}

Decimal decimal_arithmetic(Operator op, Decimal left, Decimal right) {
  const std::optional<Decimal> result = wide_result(op, left, right);
  return result && fits_a_value(*result) ? *result : long_arithmetic(op, left, right);
}

}  // namespace scl
