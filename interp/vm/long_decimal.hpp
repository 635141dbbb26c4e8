// The slow way with decimals, for operands and results that have more digits than a Decimal. It computes exactly, and
// rounds once, with halves away from zero. Each text must spell a number. Up to 400 digits count on each side of its
// point, which covers every double.
#pragma once

#include "interp/vm/decimal.hpp"

namespace scl {

// The number with at most that many places, and with fewer if they do not fit. Nothing if its whole part does not.
std::optional<Decimal> nearest_decimal(std::string_view number, int most_places = kMaxDecimalDigits);

// The same, if that is nearer to the number than `rival` is.
std::optional<Decimal> decimal_nearer_than(std::string_view number, std::string_view rival);

// As Decimal::floor and decimal_arithmetic.
Decimal long_floor(std::string_view number);
Decimal long_arithmetic(Operator op, Decimal left, Decimal right);
Decimal long_arithmetic(Operator op, std::string_view left, std::string_view right);

std::partial_ordering compare_long(std::string_view left, std::string_view right);

}  // namespace scl
