// SHIL's values: typed, with no conversions but from integer to real.
#include "interp/base/paths.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/shil/runtime.hpp"
#include "interp/library/support.hpp"

namespace scl::shil {
namespace {

bool is_string(const Value& value) { return value.is_text() || value.is_null(); }

Value text_for(Heap& heap, const Value& value) {
  if (value.is_text()) return value;
  if (value.is_null()) return make_text(heap, "null");
  if (value.is_bool()) return make_text(heap, value.as_bool() ? "true" : "false");
  if (value.is_integer()) return make_text(heap, std::to_string(value.as_integer()));
  if (!value.is_real())
    fail(describe(value) + " has no text", "only strings, numbers and booleans do: take its parts with foreach");
  const std::string digits = fmt::format("{:.12g}", value.as_real());
  return make_text(heap, digits.find_first_not_of("-0123456789") == kNowhere ? digits + "." : digits);
}

[[noreturn]] void fail_operands(Operator op, const Value& left, const Value& right) {
  fail(fmt::format("cannot {} {} and {}", verb_for(op), describe(left), describe(right)),
       "numbers go with numbers and strings with strings: convert with toString(n) or number(s)");
}

Value arithmetic(Heap& heap, Operator op, const Value& left, const Value& right) {
  if (op == Operator::Add && is_string(left) && is_string(right))
    return concatenate(heap, text_for(heap, left), text_for(heap, right));
  if (!left.is_number() || !right.is_number()) fail_operands(op, left, right);
  if (left.is_integer() && right.is_integer())
    return Value::integer(wrapping_arithmetic(op, left.as_integer(), right.as_integer()));
  if (op >= Operator::Divide && right.as_number() == 0) fail_division_by_zero();
  return Value::real(real_arithmetic(op, left.as_number(), right.as_number()));
}

bool compare(Heap& heap, Operator op, const Value& left, const Value& right) {
  if (left.is_number() && right.is_number()) return holds(op, compare_numbers(left, right));
  if (is_string(left) && is_string(right))
    return holds(op, text_for(heap, left).text() <=> text_for(heap, right).text());
  if (!left.is_bool() || !right.is_bool() || !is_equality(op)) fail_operands(op, left, right);
  return holds(op, left.as_integer() <=> right.as_integer());
}

bool truth(const Value& value) {
  fail("a condition must be a boolean, not " + describe(value), "compare it with something, such as n != 0");
}

Value checked_key(Heap& heap, const Value& key) {
  if (key.is_null()) return text_for(heap, key);
  if (!key.is_text() && key.kind() > Kind::Real)
    fail(describe(key) + " cannot be a key", "a key is a string, a number or a boolean");
  return key;
}

Value& element(const Value& array, const Value& index) {
  if (!index.is_integer()) fail("an index must be an integer, not " + describe(index), "a map takes [[key]]");
  return checked_element(array, index.as_integer());
}

Value get(Heap& heap, const Value& container, const Value& key) {
  if (container.is_list()) return element(container, key);
  if (const Value* found = container.as_map().find(checked_key(heap, key))) return *found;
  std::vector<std::string_view> known;
  for (const Map::Entry& entry : container.as_map().entries())
    known.push_back(entry.key.is_text() ? entry.key.text() : "");
  fail("the map has no key that is " + describe(key),
       spelling_hint(key.is_text() ? key.text() : "", known, "test with contains(map, key) first"));
}

void set(Heap& heap, const Value& container, const Value& key, Value value) {
  if (container.is_map()) return container.as_map().set(checked_key(heap, key), std::move(value));
  if (key.is_integer() && std::cmp_equal(key.as_integer(), container.as_list().items.size()))
    fail(fmt::format("index {} is just past the end of the array", key.as_integer()),
         "add to an array with push(a, item)");
  element(container, key) = std::move(value);
}

std::vector<std::string_view> builtin_names() {
  std::vector<std::string_view> names;
  for (const std::span<const Builtin> table : {data_functions(), web_functions()}) {
    for (const Builtin& builtin : table) names.push_back(builtin.name);
  }
  std::ranges::copy(library_names(), std::back_inserter(names));
  return names;
}

constexpr Dialect kDialect = {.arithmetic = arithmetic,
                              .compare = compare,
                              .truth = truth,
                              .text = text_for,
                              .get = get,
                              .set = set,
                              .builtin_names = builtin_names,
                              .dynamic_scope = true,
                              .unset_is_error = true};

// An array is judged by its first element.
bool fits(const Value& value, std::string_view type) {
  switch (type[0]) {
    case kInteger: return value.is_integer();
    case kReal: return value.is_number();
    case kBoolean: return value.is_bool();
    case kString: return is_string(value);
    case kFunction: return value.is_function() || value.kind() == Kind::Builtin;
    case kMap: return value.is_map();
    default:
      return value.is_list() &&
             (type.size() == 1 || value.as_list().items.empty() || fits(value.as_list().items[0], type.substr(1)));
  }
}

std::string type_name(std::string_view type) {
  constexpr std::string_view kCodes = "irbsfma";
  constexpr std::array<const char*, 7> kNames = {"integer", "real", "boolean", "string", "function", "map", "array"};
  return type.size() > 1 ? type_name(type.substr(1)) + "[]" : kNames[kCodes.find(type[0])];
}

std::string describe_fully(const Value& value) {
  if (!value.is_list()) return describe(value);
  return value.as_list().items.empty() ? "an array" : "an array that starts with " + describe(value.as_list().items[0]);
}

Value check_type(Call& call) {
  const std::string_view type = call[1].text();
  if (!fits(call[0], type)) {
    fail(fmt::format("{} must be {}, not {}", call[2].text(), type_name(type), describe_fully(call[0])),
         type.size() == 1 && has("am", type[0]) ? "an array takes [index], and a map [[key]]"
                                                : "change the value or the declared type");
  }
  return type[0] == kReal ? Value::real(call[0].as_number()) : call[0];
}

Value default_value(Heap& heap, std::string_view type, std::span<const Value> sizes) {
  switch (type[0]) {
    case kInteger: return Value::integer(0);
    case kReal: return Value::real(0);
    case kBoolean: return Value::boolean(true);
    case kString: return empty_text();
    case kFunction: return Value::null();
    case kMap: return make_map(heap);
    default: break;
  }
  Value array = make_list(heap);
  heap.deadline().check();
  if (type.size() == 1) return array;
  array.as_list().items.resize(static_cast<std::size_t>(sizes[0].as_integer()));
  for (Value& item : array.as_list().items) item = default_value(heap, type.substr(1), sizes.subspan(1));
  return array;
}

Value make_default(Call& call) { return default_value(call.heap(), call[0].text(), call.from(1)); }

Value use(Call& call) {
  const std::string folder = call.host().script_folder(*call.location().source);
  call.host().include(call.machine(), make_text(call.heap(), join_path(folder, call[0].text())), true);
  return Value::null();
}

}  // namespace

const Dialect& dialect() { return kDialect; }

const Value& string_argument(Call& call, std::size_t index) {
  if (!is_string(call[index])) call.wrong_type(index, "a string");
  return escaped_argument(call, index);
}

std::int64_t integer_argument(const Call& call, std::size_t index) {
  if (!call[index].is_integer()) call.wrong_type(index, "an integer");
  return call[index].as_integer();
}

const Builtin kCheckType = {
    .name = "check", .parameters = "value, type, what", .run = check_type, .traits = kPassesText};
const Builtin kDefault = {.name = "default", .parameters = "type, sizes...", .run = make_default};
const Builtin kUse = {.name = "use", .parameters = "file", .run = use, .first = Use::Script};

}  // namespace scl::shil
