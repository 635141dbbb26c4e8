// Eval's own functions, and what <ACCUMULATE> does.
#include <cmath>

#include "interp/formats/dates.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/eval/runtime.hpp"
#include "interp/library/support.hpp"

namespace scl::eval {
namespace {

constexpr std::string_view kLength = "LENGTH";

Value number(std::size_t count) { return Value::real(static_cast<double>(count)); }

Value print(Call& call) { return find_library_function("print")->run(call); }

Value flush(Call& call) {
  call.host().flush();
  return Value::null();
}

Value length(Call& call) {
  if (call[0].is_list()) return number(call.list(0).items.size());
  return number(call[0].is_map() ? call.map(0).size() : text_of(call, 0).size());
}

Value next_key(Call& call) {
  const std::string_view key = call.size() > 1 ? text_of(call, 1) : "";
  if (call[0].is_list()) {
    const std::size_t size = call.list(0).items.size();
    const auto index = static_cast<std::size_t>(parse_integer(key).value_or(-1));
    if (key.empty()) return size > 0 ? number(0) : Value::null();
    return index < size && index + 1 < size ? number(index + 1) : Value::null();
  }
  if (!call[0].is_map()) return Value::null();
  const Map& map = call.map(0);
  const std::size_t next = key.empty() ? 0 : map.position(key) + 1;
  return next < map.size() ? map.entries()[next].key : Value::null();
}

Value date_to_seconds(Call& call) {
  const std::optional<std::int64_t> seconds = parse_american_date(text_of(call, 0));
  if (!seconds) call.wrong_type(0, "MM/DD/YY, MM/DD/YYYY or YYYY-MM-DD, with an optional HH:MM[:SS]");
  return Value::real(static_cast<double>(*seconds));
}

Value date_from_now(Call& call) {
  const double offset = call.size() > 1 ? number_of(call[1]) : 0;
  if (!(std::abs(offset) < 1e15)) call.wrong_type(1, "a smaller number");
  return call.derived(format_date(Host::now() + static_cast<std::int64_t>(offset), text_of(call, 0)));
}

Value group(Call& call) {
  const Value groups = call.to_text(session_value(call, "groups"));
  const std::string_view wanted = text_of(call, 0);
  return Value::boolean(!wanted.empty() &&
                        std::ranges::any_of(split(groups.text(), ","),
                                            [wanted](std::string_view name) { return strip(name) == wanted; }));
}

Value whole(Call& call) {
  const bool exact =
      call[0].is_real() && std::trunc(call[0].as_real()) == call[0].as_real() && std::abs(call[0].as_real()) <= 0x1p53;
  if (exact) return Value::integer(static_cast<std::int64_t>(call[0].as_real()));
  return call[0].is_null() ? empty_text() : call[0];
}

Value fail_with(Call& call) { fail(std::string(text_of(call, 0)), std::string(text_of(call, 1))); }

// Appends at index LENGTH onward, and leaves LENGTH as the last key.
class Accumulator {
 public:
  explicit Accumulator(Call& call) : array_(call[0].is_map() ? call[0] : make_map(call.heap())) {
    Map& map = array_.as_map();
    if (const std::size_t at = map.position(kLength); at < map.size()) {
      next_ = std::trunc(number_of(map.entries()[at].value));
      map.erase(at);
    }
  }

  void add(Value item) { array_.as_map().set(number_text(next_++), std::move(item)); }

  Value finish() {
    array_.as_map().set(kLength, Value::real(next_));
    return array_;
  }

 private:
  Value array_;
  double next_ = 0;
};

Value append_value(Call& call) {
  Accumulator array(call);
  const Value& text = call.marked(1);
  const std::string_view separator = call.size() > 2 ? text_of(call, 2) : "";
  for (const std::string_view piece : separator.empty() ? std::vector{text.text()} : split(text.text(), separator)) {
    const auto begin = static_cast<std::size_t>(piece.data() - text.text().data());
    TextBuilder item(call.heap(), piece.size());
    item.add_part(text, begin, begin + piece.size());
    array.add(item.finish());
  }
  return array.finish();
}

Value append_range(Call& call) {
  const std::vector<std::string_view> ends = split(text_of(call, 1), ",");
  const double step = number_of(call[2]);
  if (ends.size() != 2) fail("FOR needs two numbers, not " + quote(text_of(call, 1)), "write FOR=\"1,10\"");
  if (step == 0) fail("STEP cannot be 0", "give a positive or a negative number");
  const double first = number_of(make_text(call.heap(), ends[0]));
  const double steps = (number_of(make_text(call.heap(), ends[1])) - first) / step + 1e-9;
  if (steps > 1e9) call.heap().out_of_memory();
  Accumulator array(call);
  for (std::int64_t at = 0; static_cast<double>(at) <= steps; ++at) {
    call.heap().check_time();
    array.add(Value::real(first + static_cast<double>(at) * step));
  }
  return array.finish();
}

Value append_array(Call& call) {
  const Value items = call[1].is_list() ? call[1] : make_list(call.heap());
  if (call[1].is_map()) {  // first, as it may be the very array that grows
    const Map& other = call.map(1);
    const Value* length = other.find(kLength);
    for (std::size_t at = 0; length != nullptr ? static_cast<double>(at) < number_of(*length) : at < other.size();
         ++at) {
      const Value* item =
          length != nullptr ? other.find(std::string_view(std::to_string(at))) : &other.entries()[at].value;
      push(items, item == nullptr ? Value::null() : *item);
    }
  }
  Accumulator array(call);
  for (const Value& item : items.as_list().items) array.add(item);
  return array.finish();
}

Value append_column(Call& call) {
  Accumulator array(call);
  for (const Value& row : call.list(1).items)
    array.add(row.as_map().size() > 0 ? row.as_map().entries()[0].value : Value::null());
  return array.finish();
}

constexpr auto kFunctions = std::to_array<Builtin>({
    {.name = "print", .parameters = "texts...", .run = print},
    {.name = "flush", .parameters = "", .run = flush},
    {.name = "length", .parameters = "value", .run = length},
    {.name = "nextKey", .parameters = "array, [key]", .run = next_key},
    {.name = "dtEpoc", .parameters = "date", .run = date_to_seconds},
    {.name = "dtStrFromNow", .parameters = "format, [seconds]", .run = date_from_now},
    {.name = "group", .parameters = "name", .run = group},
});

}  // namespace

std::span<const Builtin> functions() { return kFunctions; }

const Builtin kWhole = {.name = "whole", .parameters = "value", .run = whole, .passes_text = true};
const Builtin kFail = {.name = "fail", .parameters = "message, hint", .run = fail_with, .first = Use::Failure};
const Builtin kAppendValue = {.name = "ACCUMULATE", .parameters = "array, value, [separator]", .run = append_value};
const Builtin kAppendRange = {.name = "ACCUMULATE", .parameters = "array, ends, step", .run = append_range};
const Builtin kAppendArray = {.name = "ACCUMULATE", .parameters = "array, other", .run = append_array};
const Builtin kAppendColumn = {.name = "ACCUMULATE", .parameters = "array, rows", .run = append_column};

}  // namespace scl::eval
