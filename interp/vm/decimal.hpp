// Exact decimal numbers, which keep their places: 12.50 is the digits 1250 with two places.
// A result loses the places that do not fit, by rounding. Only a whole part that does not fit is an Error.
#pragma once

#include <compare>
#include <optional>
#include <string>
#include <string_view>

#include "interp/base/operator.hpp"

namespace scl {

__extension__ using Wide = __int128;

constexpr int kMaxDecimalDigits = 26;  // as many as fit a Value
constexpr int kQuotientPlaces = 12;

struct Decimal {
  Wide digits = 0;
  int places = 0;

  // Of a text such as `-12.50`, `.5` or `1e3`. Nothing if it spells no number, or one that does not fit exactly.
  static std::optional<Decimal> parse(std::string_view text);

  std::string text() const;
  std::strong_ordering operator<=>(const Decimal& other) const;

  // With that many places, or as many as fit; for a negative count, to tens, hundreds and so on. Halves go away from
  // zero.
  Decimal rounded(int wanted_places) const;
  Decimal floor() const;
  Decimal without_needless_zeros() const;
};

// A quotient is rounded at kQuotientPlaces and has no needless zeros. The other operators keep the places.
Decimal decimal_arithmetic(Operator op, Decimal left, Decimal right);

[[noreturn]] void fail_decimal_overflow();

}  // namespace scl
