#include "interp/vm/value.hpp"

#include <fmt/core.h>

#include "interp/base/text.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/decimal.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

void Value::destroy(Cell& cell) noexcept {
  if (cell.kind == Kind::Text) {
    free_buffer(static_cast<Buffer&>(cell));
  } else {
    cell.heap->destroy(static_cast<Container&>(cell));
  }
}

Value Value::decimal(Decimal number) {
  const auto low = static_cast<std::int64_t>(number.digits);
  if (number.places == 0 && low == number.digits) return integer(low);
  Value value(Kind::Decimal, static_cast<std::uint64_t>(low));
  value.head_ |= static_cast<std::uint64_t>(number.places) << 32 | static_cast<std::uint64_t>(number.digits >> 64)
                                                                       << 40;
  return value;
}

Decimal Value::as_decimal() const {
  if (is_integer()) return {as_integer(), 0};
  return {Wide{static_cast<std::int64_t>(head_) >> 40} * (Wide{1} << 64) + bits_, static_cast<int>(head_ >> 32 & 0xFF)};
}

double Value::nearest_real() const { return parse_decimal(as_decimal().text()).value_or(0); }

std::string describe(const Value& value) {
  switch (value.kind()) {
    case Kind::Unset:
    case Kind::Null: return "null";
    case Kind::Bool: return value.as_bool() ? "the boolean true" : "the boolean false";
    case Kind::Integer: return fmt::format("the integer {}", value.as_integer());
    case Kind::Decimal: return "the number " + value.as_decimal().text();
    case Kind::Real: return fmt::format("the number {}", value.as_real());
    case Kind::Function:
    case Kind::Builtin: return "a function";
    case Kind::Text: return "the text " + quote(value.text());
    case Kind::List: return "a list";
    case Kind::Map: return "a map";
    case Kind::Object: break;
  }
  return "an object";
}

}  // namespace scl
