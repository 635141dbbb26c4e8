#include "interp/languages/wcl/runtime.hpp"

#include <cmath>

#include "interp/host/host.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl::wcl {
namespace {

// As Java writes a float.
std::string float_text(float number) {
  if (std::isnan(number)) return "NaN";
  if (std::isinf(number)) return number > 0 ? "Infinity" : "-Infinity";
  const bool plain = number == 0 || (std::abs(number) >= 1e-3F && std::abs(number) < 1e7F);
  std::array<char, 64> buffer{};
  std::string_view text(buffer.data(), std::to_chars(buffer.begin(), buffer.end(), number,
                                                     plain ? std::chars_format::fixed : std::chars_format::scientific)
                                           .ptr);
  std::string digits(take_until(text, 'e'));
  if (!has(digits, '.')) digits += ".0";
  return plain ? digits : fmt::format("{}E{}", digits, parse_integer(text).value_or(0));
}

Value text_for(Heap& heap, const Value& value) {
  if (value.is_object()) {
    Value html = render(heap, value);
    if (base_of(value) != Base::WebPage) return html;
    TextBuilder unended(heap, html.size());
    unended.add_part(html, 0, html.size() - 1);
    return unended.finish();
  }
  if (value.is_real()) return make_text(heap, float_text(static_cast<float>(value.as_real())));
  if (value.is_bool()) return make_text(heap, value.as_bool() ? "true" : "false");
  return value.is_integer() ? make_text(heap, std::to_string(value.as_integer())) : empty_text();
}

// The front end narrows each result to 32 bits.
Value arithmetic(Heap& /*heap*/, Operator op, const Value& left, const Value& right) {
  if (left.is_real()) return Value::real(real_arithmetic(op, left.as_real(), right.as_real()));
  return Value::integer(wrapping_arithmetic(op, left.as_integer(), right.as_integer()));
}

bool compare(Heap& /*heap*/, Operator op, const Value& left, const Value& right) {
  if (left.is_number())
    return holds(op, static_cast<float>(left.as_number()) <=> static_cast<float>(right.as_number()));
  return (left.is_text() ? left.text() == right.text() : left.same_as(right)) == (op == Operator::Equal);
}

constexpr Dialect kDialect = {
    .arithmetic = arithmetic,
    .compare = compare,
    .truth = [](const Value& value) { return value.as_bool(); },
    .text = text_for,
    .get = [](Heap& /*heap*/, const Value& array,
              const Value& index) { return checked_element(array, index.as_integer()); },
    .set = [](Heap& /*heap*/, const Value& array, const Value& index,
              Value value) { checked_element(array, index.as_integer()) = std::move(value); }};

Value new_value(Heap& heap, Base base, std::span<const Value> sizes) {
  if (!sizes.empty()) {
    Value array = make_list(heap);
    heap.deadline().check();
    array.as_list().items.resize(static_cast<std::size_t>(sizes[0].as_integer()));
    for (Value& item : array.as_list().items) item = new_value(heap, base, sizes.subspan(1));
    return array;
  }
  switch (base) {
    case Base::Int: return Value::integer(0);
    case Base::Float: return Value::real(0);
    case Base::Bool: return Value::boolean(false);
    case Base::String: return empty_text();
    default: break;
  }
  Value object = make_object(heap, Value::integer(static_cast<int>(base)));
  object.as_map().set(kProperties, make_map(heap));
  object.as_map().set(kContent, make_list(heap));
  return object;
}

Value new_value(Call& call) {
  for (const Value& size : call.from(1)) {
    if (size.as_integer() < 0)
      fail(fmt::format("an array cannot have {} elements", size.as_integer()), "its size must be 0 or more");
  }
  return new_value(call.heap(), static_cast<Base>(call[0].as_integer()), call.from(1));
}

Value as_string(Call& call) { return call.marked(0); }

std::optional<double> number_in(const Value& value) {
  return value.is_text() ? parse_decimal(strip(value.text())) : std::optional(value.as_number());
}

// A float that is too large gives the nearest int, and NaN gives 0, as in Java.
Value to_int(Call& call) {
  using Limits = std::numeric_limits<std::int32_t>;
  const std::optional<double> number = number_in(call[0]);
  if (!number || std::isnan(*number)) return call[1];
  const double whole = std::trunc(*number);
  const double nearest = std::clamp<double>(whole, Limits::min(), Limits::max());
  return nearest != whole && call[0].is_text() ? call[1] : Value::integer(static_cast<std::int64_t>(nearest));
}

Value to_float(Call& call) {
  const std::optional<double> number = number_in(call[0]);
  if (!number || (call[0].is_text() && !(std::abs(*number) <= std::numeric_limits<float>::max()))) return call[1];
  return Value::real(static_cast<float>(*number));
}

Value add(Call& call) {
  push(member(call[0], kContent), call[1]);
  return Value::null();
}

Value add_row(Call& call) {
  Value row = make_list(call.heap());
  for (const Value& cell : call.list(1).items) push(row, call.to_text(cell));
  push(member(call[0], kContent), std::move(row));
  return Value::null();
}

Value set_text(Call& call) {
  member(call[0], kContent).as_list().items.clear();
  return add(call);
}

Value put(const Value& object, std::string_view name, const Value& value) {
  member(object, kProperties).as_map().set(name, value);
  return Value::null();
}

Value set_url(Call& call) { return put(call[0], "href", call[1]); }

Value set_source(Call& call) { return put(call[0], "src", call[1]); }

Value set_link_image(Call& call) {
  const Value image = call[1].is_object() ? call[1] : new_value(call.heap(), Base::Image, {});
  if (call[1].is_text()) put(image, "src", call[1]);
  call[0].as_map().set(kImage, image);
  return Value::null();
}

Value set_property(Call& call) {
  const std::string_view name = call[1].text();
  if (call[1].has_outside()) fail("outside text cannot name a property", "choose among your own names with 'if'");
  if (!consists_of(name, [](char c) { return is_alphanumeric(c) || c == '-'; }) || !is_letter(name[0])) {
    fail(quote(name) + " is not the name of a property", "a name is a letter followed by letters, digits or -");
  }
  return put(call[0], lower(name), call[2]);
}

// The program that saved last. A page of WCL inserts no others, so its own end comes before any other saves.
struct LastSave {
  explicit LastSave(Host& /*host*/) {}
  const Source* by = nullptr;
};

Value warn_if_unsaved(Call& call) {
  Host& host = call.host();
  const bool saved = std::exchange(host.state<LastSave>().by, nullptr) == call.location().source;
  if (!saved && host.holds_output() && host.warnings() != nullptr) {
    host.warnings()->warn(call.location(), "this page ended without a save, so its output is empty",
                          "let every path through it end with page.save(\"-\");");
  }
  return Value::null();
}

Value save(Call& call) {
  Host& host = call.host();
  if (host.warnings() != nullptr) host.state<LastSave>().by = call.location().source;
  const Value page = host.is_inserted() ? render_body_content(call.heap(), call[0]) : render(call.heap(), call[0]);
  if (host.holds_output()) host.clear_output();
  if (host.holds_output() || call[1].text() == "-") {
    host.print(page, call.location());
  } else {
    host.disk().write(call[1], page, call.location());
  }
  return Value::null();
}

constexpr Type kString = {Base::String};

constexpr Method method(Base owner, std::string_view name, Value (*run)(Call&), Type first, Type second = {}) {
  return {owner, name, {first, second}, {name, "object, arguments...", run}};
}

constexpr std::array kMethods = {
    method(Base::WebPage, "add", add, {Base::Paragraph}),
    method(Base::WebPage, "add", add, {Base::Link}),
    method(Base::WebPage, "add", add, {Base::Image}),
    method(Base::WebPage, "add", add, {Base::Table}),
    method(Base::WebPage, "save", save, kString),
    method(Base::Paragraph, "add", add, kString),
    method(Base::Link, "setText", set_text, kString),
    method(Base::Link, "setURL", set_url, kString),
    method(Base::Link, "setImage", set_link_image, kString),
    method(Base::Link, "setImage", set_link_image, {Base::Image}),
    method(Base::Image, "setImage", set_source, kString),
    method(Base::Table, "add", add_row, {Base::Int, 1}),
    method(Base::Table, "add", add_row, {Base::Float, 1}),
    method(Base::Table, "add", add_row, {Base::String, 1}),
    method(Base::WebPage, "setProperty", set_property, kString, kString),
    method(Base::Paragraph, "setProperty", set_property, kString, kString),
    method(Base::Link, "setProperty", set_property, kString, kString),
    method(Base::Image, "setProperty", set_property, kString, kString),
    method(Base::Table, "setProperty", set_property, kString, kString),
};

}  // namespace

const Dialect& dialect() { return kDialect; }

std::span<const Method> methods() { return kMethods; }

const Builtin kNewValue = {.name = "new", .parameters = "type, sizes...", .run = new_value};
const Builtin kToInt = {.name = "int", .parameters = "value, default", .run = to_int};
const Builtin kToFloat = {.name = "float", .parameters = "value, default", .run = to_float};
const Builtin kWarnIfUnsaved = {.name = "unsaved", .parameters = "", .run = warn_if_unsaved};
const Builtin kAsString = {.name = "string", .parameters = "value", .run = as_string};

}  // namespace scl::wcl
