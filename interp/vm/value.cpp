#include "interp/vm/value.hpp"

#include <fmt/core.h>

#include "interp/base/text.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

void Value::destroy(Cell& cell) noexcept {
  if (cell.kind == Kind::Text) {
    free_buffer(static_cast<Buffer&>(cell));
  } else {
    cell.heap->destroy(static_cast<Container&>(cell));
  }
}

std::string describe(const Value& value) {
  switch (value.kind()) {
    case Kind::Unset:
    case Kind::Null: return "null";
    case Kind::Bool: return value.as_bool() ? "the boolean true" : "the boolean false";
    case Kind::Integer: return fmt::format("the integer {}", value.as_integer());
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
