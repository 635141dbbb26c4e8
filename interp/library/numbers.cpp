// The types of values, and exact numbers. Each function takes a number, or a text that spells one.
#include <cmath>

#include "interp/library/support.hpp"
#include "interp/vm/long_decimal.hpp"

namespace scl {
namespace {

// The languages that have no decimals get reals.
Value number_result(const Call& call, Decimal number) {
  Value result = Value::decimal(number);
  return result.is_decimal() && !call.dialect().has_decimals ? Value::real(result.as_number()) : result;
}

// The digits of a number that no decimal holds exactly.
std::string long_argument(const Call& call) {
  if (std::optional<std::string> written = number_as_written(call[0])) return std::move(*written);
  if (call[0].is_real()) fail_decimal_overflow();
  call.wrong_type(0, "a number");
}

Decimal nearest_or_fail(std::string_view number, int places) {
  const std::optional<Decimal> nearest = nearest_decimal(number, places);
  if (!nearest) fail_decimal_overflow();
  return *nearest;
}

Decimal rounded_argument(const Call& call, int places) {
  const std::optional<Decimal> number = exact_number(call[0]);
  return (number ? *number : nearest_or_fail(long_argument(call), places)).rounded(places);
}

int places_argument(const Call& call, std::size_t index) {
  const std::int64_t places = call.size() > index ? call.integer(index) : 0;
  if (std::abs(static_cast<double>(places)) > kMaxDecimalDigits)
    call.wrong_type(index, fmt::format("at most {} places", kMaxDecimalDigits));
  return static_cast<int>(places);
}

Value type_of_value(Call& call) {
  const Value& value = call[0];
  std::string_view name = "text";
  if (value.is_null()) name = "null";
  if (value.is_bool()) name = "boolean";
  if (value.is_number()) name = "number";
  if (value.is_container()) name = value.is_list() ? "list" : "map";
  return make_text(call.heap(), name);
}

Value to_number(Call& call) {
  if (call[0].is_number()) return call[0];
  const std::string_view text = call[0].is_text() ? strip(call[0].text()) : "";
  std::optional<Decimal> number = Decimal::parse(text);
  if (!number && parse_decimal(text)) number = nearest_decimal(text);
  if (number) return number_result(call, *number);
  return call.size() > 1 ? call[1] : Value::null();
}

Value round_number(Call& call) { return number_result(call, rounded_argument(call, places_argument(call, 1))); }

Value floor_number(Call& call) {
  const std::optional<Decimal> number = exact_number(call[0]);
  return number_result(call, number ? number->floor() : long_floor(long_argument(call)));
}

Value extreme(Call& call, std::partial_ordering better) {
  const std::span<const Value> values =
      call.size() == 1 && call[0].is_list() ? std::span<const Value>(call.list(0).items) : call.from(0);
  Value best = Value::null();
  for (const Value& value : values) {
    std::optional<Decimal> spelt = value.is_text() ? exact_number(value) : std::nullopt;
    if (!spelt && value.is_text() && as_number(value)) spelt = nearest_or_fail(value.text(), kMaxDecimalDigits);
    if (!spelt && !value.is_number()) {
      fail(fmt::format("{} needs numbers, not {}", better == std::partial_ordering::less ? "min" : "max",
                       describe(value)),
           "check a visitor's number with number(text, default)");
    }
    Value number = spelt ? number_result(call, *spelt) : value;
    if (best.is_null() || compare_numbers(number, best) == better) best = std::move(number);
  }
  return best;
}

Value least(Call& call) { return extreme(call, std::partial_ordering::less); }

Value greatest(Call& call) { return extreme(call, std::partial_ordering::greater); }

Value format_number(Call& call) {
  const int places = places_argument(call, 1);
  const Decimal number = rounded_argument(call, places);
  std::string digits = number.text();
  if (number.places < places)
    digits.append(number.places == 0 ? "." : "").append(static_cast<std::size_t>(places - number.places), '0');
  const std::string_view point = call.size() > 2 ? text_of(call, 2) : ".";
  const std::string_view thousands = call.size() > 3 ? text_of(call, 3) : (point == "," ? "." : ",");
  const std::size_t whole_end = std::min(digits.find('.'), digits.size());
  std::string text;
  for (std::size_t at = 0; at < digits.size(); ++at) {
    if (at > 0 && at < whole_end && (whole_end - at) % 3 == 0 && digits[at - 1] != '-') text += thousands;
    at == whole_end ? text += point : text += digits[at];
  }
  const bool outside = std::ranges::any_of(call.from(2), &Value::has_outside);  // digits carry no mark
  return make_text(call.heap(), text, outside);
}

constexpr auto kValueBuiltins = std::to_array<Builtin>({
    {.name = "type",
     .parameters = "value",
     .run = type_of_value,
     .summary = "`null`, `boolean`, `number`, `text`, `list` or `map`.",
     .quick = true},
    {.name = "number",
     .parameters = "text, [default]",
     .run = to_number,
     .summary = "The number that the text spells, with any white space round it; otherwise the default, or null.",
     .quick = true},
    {.name = "round",
     .parameters = "n, [places]",
     .run = round_number,
     .summary = "The number with that many places, by default none. Halves go away from zero.",
     .quick = true},
    {.name = "floor",
     .parameters = "n",
     .run = floor_number,
     .summary = "The greatest whole number that is not above it.",
     .quick = true},
    {.name = "min",
     .parameters = "n, more...",
     .run = least,
     .summary = "The least of the numbers, or of a list of them. An empty list gives null.",
     .quick = true},
    {.name = "max",
     .parameters = "n, more...",
     .run = greatest,
     .summary = "The greatest, in the same way.",
     .quick = true},
    {.name = "format_number",
     .parameters = "n, places, [point], [thousands]",
     .run = format_number,
     .summary = "The number rounded and written as `1,234.50`, or with the separators that you give.",
     .quick = true,
     .traits = kGivesContent},
});

}  // namespace

std::span<const Builtin> value_builtins() { return kValueBuiltins; }

}  // namespace scl
