// What `strict;` changes in the meaning of values. The rest is left to the ordinary dialect.
#include "interp/formats/json.hpp"
#include "interp/languages/scl/dialect.hpp"
#include "interp/library/support.hpp"
#include "interp/vm/long_decimal.hpp"

namespace scl {
namespace {

const Dialect& ordinary() { return scl_dialect(false); }

Value strict_text(Heap& heap, const Value& value) {
  return value.is_null() ? empty_text() : ordinary().text(heap, value);
}

[[noreturn]] void fail_on_null(Operator op) {
  fail(fmt::format("cannot {} null", verb_for(op)), "whatever is absent is null; give it a default, as in ($n ?? 0)");
}

std::string long_operand(Operator op, const Value& value) {
  if (std::optional<std::string> number = number_as_written(value)) return std::move(*number);
  if (value.is_null()) fail_on_null(op);
  if (value.is_real()) fail_decimal_overflow();
  fail(fmt::format("cannot {} {}: it is not a number", verb_for(op), describe(value)),
       op == Operator::Add ? "join texts with '.', not '+'; check a visitor's number with number(text, default)"
                           : "check a visitor's number with number(text, default)");
}

Value strict_arithmetic(Heap& heap, Operator op, const Value& left, const Value& right) {
  if (op == Operator::Remainder && left.is_integer() && right.is_integer()) {
    return Value::integer(wrapping_arithmetic(op, left.as_integer(), right.as_integer()));
  }
  const std::optional<Decimal> a = exact_number(left);
  const std::optional<Decimal> b = exact_number(right);
  if (!a || !b) {
    const std::string first = long_operand(op, left);
    return Value::decimal(long_arithmetic(op, first, long_operand(op, right)));
  }
  const Value whole_a = Value::decimal(*a);
  const Value whole_b = Value::decimal(*b);
  if (op != Operator::Divide && whole_a.is_integer() && whole_b.is_integer()) {
    return ordinary().arithmetic(heap, op, whole_a, whole_b);
  }
  return Value::decimal(decimal_arithmetic(op, *a, *b));
}

// Databases give a boolean as 1 or 0, and forms and CSV files as the text of one.
bool stands_for(const Value& value, bool truth) {
  if (value.is_number()) return std::is_eq(compare_numbers(value, Value::integer(truth ? 1 : 0)));
  return value.is_text() && value.text() == (truth ? "1" : "0");
}

bool strict_compare(Heap& heap, Operator op, const Value& left, const Value& right);

bool are_alike_containers(const Value& left, const Value& right) {
  return (left.is_list() && right.is_list()) || (left.is_map() && right.is_map());
}

// Lists by their items, and maps by their entries in any order.
bool have_equal_content(Heap& heap, const Value& left, const Value& right, std::size_t depth) {
  if (!are_alike_containers(left, right)) return strict_compare(heap, Operator::Equal, left, right);
  if (left.same_as(right)) return true;
  heap.deadline().check();
  if (depth == kMaxDataDepth) {
    fail(fmt::format("cannot compare lists or maps that are nested more than {} levels deep", kMaxDataDepth),
         "look for one that holds itself");
  }
  const auto equal = [&](const Value& a, const Value& b) { return have_equal_content(heap, a, b, depth + 1); };
  if (left.is_list()) return std::ranges::equal(left.as_list().items, right.as_list().items, equal);
  return left.as_map().size() == right.as_map().size() &&
         std::ranges::all_of(left.as_map().entries(), [&](const Map::Entry& entry) {
           const Value* other = right.as_map().find(entry.key);
           return other != nullptr && equal(entry.value, *other);
         });
}

bool strict_compare(Heap& heap, Operator op, const Value& left, const Value& right) {
  if (left.is_null() || right.is_null()) {
    if (!is_equality(op)) fail_on_null(op);
    return (left.is_null() == right.is_null()) == (op == Operator::Equal);
  }
  if (is_equality(op) && are_alike_containers(left, right))
    return have_equal_content(heap, left, right, 0) == (op == Operator::Equal);
  if (is_equality(op) && left.is_bool() != right.is_bool() &&
      (left.is_bool() ? stands_for(right, left.as_bool()) : stands_for(left, right.as_bool()))) {
    return op == Operator::Equal;
  }
  if (!is_equality(op) || left.is_number() || right.is_number()) {
    if (const auto order = compare_as_numbers(left, right)) return holds(op, *order);
  }
  return ordinary().compare(heap, op, left, right);
}

bool strict_truth(const Value& value) {
  return value.is_text() ? value.size() > 0 && value.text() != "0" : ordinary().truth(value);
}

bool is_null(const Value& value) { return value.is_null(); }

// Division does not truncate here, and half way between two items there is none.
Value position_for(const Value& container, const Value& key) {
  if (!container.is_list() || !key.is_decimal()) return key;
  const Decimal whole = key.as_decimal().floor();
  if (std::is_neq(whole <=> key.as_decimal()))
    fail(describe(key) + " is not a position in a list", "call floor() on it");
  return Value::decimal(whole);
}

Value strict_get(Heap& heap, const Value& container, const Value& key) {
  if (container.is_text()) {
    fail(describe(container) + " has no elements",
         "[ ] and -> work on lists and maps; for a part of a text, call substring()");
  }
  return key.is_null() && container.is_container() ? Value::null()
                                                   : ordinary().get(heap, container, position_for(container, key));
}

void strict_set(Heap& heap, const Value& container, const Value& key, Value value) {
  if (key.is_null())
    fail("null cannot be a key", "whatever is absent is null; give it a default, as in ($key ?? \"\")");
  ordinary().set(heap, container, position_for(container, key), std::move(value));
}

Value strict_items(Heap& heap, const Value& value) {
  return value.is_null() ? make_list(heap) : ordinary().items(heap, value);
}

constexpr Dialect strict_dialect_with(bool dynamic_scope) {
  return {.arithmetic = strict_arithmetic,
          .compare = strict_compare,
          .truth = strict_truth,
          .text = strict_text,
          .get = strict_get,
          .set = strict_set,
          .becomes_map = is_null,
          .items = strict_items,
          .builtin_names = library_names,
          .dynamic_scope = dynamic_scope,
          .unset_is_error = true,
          .strict = true,
          .has_decimals = true,
          .family = "scl",
          .settings = kPathSettingNames};
}

constexpr Dialect kStrict = strict_dialect_with(true);
constexpr Dialect kTemplate = strict_dialect_with(false);

}  // namespace

const Dialect& strict_dialect() { return kStrict; }

const Dialect& template_dialect() { return kTemplate; }

}  // namespace scl
