#include "interp/vm/builtin.hpp"

#include <cmath>

#include "interp/base/text.hpp"
#include "interp/vm/decimal.hpp"
#include "interp/vm/machine.hpp"

namespace scl {
namespace {

struct Arity {
  std::size_t least = 0;
  std::size_t most = 0;
};

Arity arity_of(std::string_view parameters) {
  Arity arity;
  while (!parameters.empty()) {
    const std::string_view name = strip(take_until(parameters, ','));
    if (name.ends_with("...")) return {arity.least, kMaxArguments};
    ++arity.most;
    if (!name.starts_with('[')) ++arity.least;
  }
  return arity;
}

}  // namespace

bool Builtin::accepts(std::size_t count) const {
  const Arity arity = arity_of(parameters);
  return count >= arity.least && count <= arity.most;
}

std::string Builtin::signature() const { return fmt::format("{}({})", name, parameters); }

std::string_view Builtin::parameter_name(std::size_t index) const {
  const std::vector<std::string_view> names = split(parameters, ", ");
  const std::string_view written = names[std::min(index, names.size() - 1)];
  const std::size_t begin = written.starts_with('[') ? 1 : 0;
  return written.substr(begin, skip_while(written, begin, is_word) - begin);
}

Diagnostic Builtin::arity_error(std::size_t count) const {
  const auto [least, most] = arity_of(parameters);
  std::string wanted = count_of(most, "argument");
  if (most == kMaxArguments && count < least) {
    wanted = "at least " + count_of(least, "argument");
  } else if (least != most) {
    wanted = fmt::format("{} to {} arguments", least, most);
  }
  return {.message = fmt::format("{} takes {}, not {}", name, wanted, count), .hint = "call it as " + signature()};
}

const Dialect& Call::dialect() const { return machine_.dialect(); }

SourceRef Call::location() const { return machine_.location(); }

std::int64_t Call::integer(std::size_t index) const {
  const Value& value = arguments_[index];
  if (value.is_integer()) return value.as_integer();
  if (value.is_real() && std::trunc(value.as_real()) == value.as_real() && std::abs(value.as_real()) < 0x1p63) {
    return static_cast<std::int64_t>(value.as_real());
  }
  if (value.is_decimal()) {
    Value whole = Value::decimal(value.as_decimal().floor());
    if (whole.is_integer() && std::is_eq(whole.as_decimal() <=> value.as_decimal())) return whole.as_integer();
  }
  if (value.is_text()) {
    if (const auto number = parse_integer(value.text())) return *number;
  }
  wrong_type(index, "a whole number");
}

void Call::wrong_type(std::size_t index, std::string_view wanted) const {
  fail(fmt::format("{} needs {} for '{}', not {}", builtin_.name, wanted, builtin_.parameter_name(index),
                   describe(arguments_[index])),
       "call it as " + builtin_.signature());
}

const Builtin* find_builtin(std::span<const Builtin> table, std::string_view name) {
  const auto found = std::ranges::find(table, name, &Builtin::name);
  return found == table.end() ? nullptr : &*found;
}

}  // namespace scl
