#include "interp/languages/scl/dialect.hpp"

#include <cmath>

#include "interp/formats/json.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value text_for(Heap& heap, const Value& value) {
  static const ConstantText null("null", true);
  static const ConstantText yes("true", true);
  static const ConstantText no("false", true);
  if (value.is_text()) return value;
  if (value.is_null()) return null.value();
  if (value.is_bool()) return value.as_bool() ? yes.value() : no.value();
  if (value.is_real()) return make_text(heap, shortest_text(value.as_real()));
  if (value.is_decimal()) return make_text(heap, value.as_decimal().text());
  if (!value.is_integer()) return make_outside(heap, write_json(heap, value).text, Form::Json);
  TextBuilder digits(heap, 20);
  digits.add(value.as_integer());
  return digits.finish();
}

std::optional<std::int64_t> as_integer(Heap& heap, const Value& value) {
  if (value.is_integer()) return value.as_integer();
  if (value.is_text()) return parse_integer(value.text());
  return value.is_container() ? std::nullopt : parse_integer(text_for(heap, value).text());
}

std::int64_t operand(Heap& heap, Operator op, const Value& value) {
  if (const auto number = as_integer(heap, value)) return *number;
  std::string hint = op == Operator::Add ? "join texts with '.', not '+'" : "arithmetic takes whole numbers";
  if (value.is_null()) hint = "a variable that was never set, and whatever is absent, is null";
  if (as_number(value)) hint = "start the file with strict; to compute with decimals";
  fail(fmt::format("cannot {} {}: it is not a whole number", verb_for(op), describe(value)), hint);
}

Value arithmetic(Heap& heap, Operator op, const Value& left, const Value& right) {
  const std::int64_t a = operand(heap, op, left);
  const std::int64_t b = operand(heap, op, right);
  std::int64_t unused = 0;
  if ((op == Operator::Add && __builtin_add_overflow(a, b, &unused)) ||
      (op == Operator::Subtract && __builtin_sub_overflow(a, b, &unused)) ||
      (op == Operator::Multiply && __builtin_mul_overflow(a, b, &unused)) ||
      (op == Operator::Divide && b == -1 && a == std::numeric_limits<std::int64_t>::min())) {
    fail("integer overflow", "whole numbers run from -9223372036854775808 to 9223372036854775807");
  }
  return Value::integer(wrapping_arithmetic(op, a, b));
}

bool compare(Heap& heap, Operator op, const Value& left, const Value& right) {
  if (is_equality(op) && right.is_text()) {
    if (left.is_text()) return left.has_text_of(right) == (op == Operator::Equal);
    if (left.is_null()) return (right.text() == "null") == (op == Operator::Equal);
    if (left.is_integer() && (right.size() == 0 || is_letter(right.text()[0]))) return op == Operator::NotEqual;
  }
  if (is_equality(op) && right.is_null() && (left.is_null() || left.is_integer()))
    return left.is_null() == (op == Operator::Equal);
  if (!is_equality(op)) {
    if (const auto order = compare_as_numbers(left, right)) return holds(op, *order);
  } else if (left.is_container() != right.is_container()) {  // `$row == "null"` need not write the row as JSON
    const Value other = text_for(heap, left.is_container() ? right : left);
    if (!other.text().starts_with('[') && !other.text().starts_with('{')) return op == Operator::NotEqual;
  }
  return holds(op, text_for(heap, left).text() <=> text_for(heap, right).text());
}

bool truth(const Value& value) {
  switch (value.kind()) {
    case Kind::Bool:
    case Kind::Integer: return value.as_integer() != 0;
    case Kind::Decimal: return value.as_decimal().digits != 0;
    case Kind::Real: return value.as_real() != 0;
    case Kind::Text: return !is_one_of(value.text(), {"", "0", "false", "null"});
    case Kind::List: return !value.as_list().items.empty();
    case Kind::Map: return value.as_map().size() > 0 || value.as_map().is_match();
    default: return false;
  }
}

bool truth_of_2003(const Value& value) {
  return value.is_text() ? value.text() == "true" : value.is_bool() && value.as_bool();
}

bool is_nothing(const Value& value) { return value.is_null() || (value.is_text() && value.text() == "null"); }

[[noreturn]] void fail_not_container(const Value& value) {
  fail(describe(value) + " has no elements", "[ ] works on lists and maps; for a part of a text, call substring()");
}

Value get(Heap& heap, const Value& container, const Value& key) {
  if (container.is_map()) {
    const Value* found = key.is_text() ? container.as_map().find(key) : container.as_map().find(text_for(heap, key));
    return found == nullptr ? Value::null() : *found;
  }
  if (is_nothing(container)) return Value::null();
  if (!container.is_list()) fail_not_container(container);
  const auto& items = container.as_list().items;
  const auto index = static_cast<std::size_t>(as_integer(heap, key).value_or(-1));
  return index < items.size() ? items[index] : Value::null();
}

void set(Heap& heap, const Value& container, const Value& key, Value value) {
  if (container.is_map()) return container.as_map().set(text_for(heap, key), std::move(value));
  if (!container.is_list()) fail_not_container(container);
  auto& items = container.as_list().items;
  const auto index = static_cast<std::size_t>(as_integer(heap, key).value_or(-1));
  if (index > items.size()) {
    fail(fmt::format("{} is not a position in a list of {}", describe(key), count_of(items.size(), "item")),
         "positions run from 0; add to the end with push(), or start with [:] for a map");
  }
  (index == items.size() ? items.emplace_back() : items[index]) = std::move(value);
}

// The words of a text, with their marks.
Value words(Heap& heap, const Value& value) {
  const Value whole = text_for(heap, value);
  const std::string_view text = whole.text();
  Value list = make_list(heap);
  for (std::size_t at = skip_while(text, 0, is_space); at < text.size(); at = skip_while(text, at, is_space)) {
    const std::size_t begin = std::exchange(at, skip_while(text, at, [](char c) { return !is_space(c); }));
    TextBuilder word(heap, at - begin);
    word.add_part(whole, begin, at);
    push(list, word.finish());
  }
  return list;
}

constexpr Dialect dialect_with(bool (*is_true)(const Value&)) {
  return {.arithmetic = arithmetic,
          .compare = compare,
          .truth = is_true,
          .text = text_for,
          .get = get,
          .set = set,
          .becomes_map = is_nothing,
          .items = words,
          .builtin_names = library_names,
          .dynamic_scope = true,
          .has_decimals = true,
          .family = "scl",
          .settings = kPathSettingNames};
}

constexpr Dialect kCurrent = dialect_with(truth);
constexpr Dialect kOriginal = dialect_with(truth_of_2003);

}  // namespace

const Dialect& scl_dialect(bool compat) { return compat ? kOriginal : kCurrent; }

}  // namespace scl
