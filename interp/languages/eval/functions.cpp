// Eval's own functions, and what <ACCUMULATE> does.
#include <cmath>

#include "interp/formats/dates.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/eval/arrays.hpp"
#include "interp/languages/eval/runtime.hpp"
#include "interp/library/support.hpp"

namespace scl::eval {
namespace {

Value print(Call& call) { return find_library_function("print")->run(call); }

Value flush(Call& call) {
  call.host().flush();
  return Value::null();
}

Value length(Call& call) {
  if (call[0].is_list() || call[0].is_map()) return array_size(call[0]);
  return Value::real(static_cast<double>(text_of(call, 0).size()));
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

Value append_value(Call& call) {
  Accumulator array(call.heap(), call[0]);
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
  Accumulator array(call.heap(), call[0]);
  for (std::int64_t at = 0; static_cast<double>(at) <= steps; ++at) {
    call.heap().deadline().check();
    array.add(Value::real(first + static_cast<double>(at) * step));
  }
  return array.finish();
}

Value append_array(Call& call) {
  Value items = items_of(call.heap(), call[1]);  // copied first, as it may be the very array that grows
  items = items.is_unset() ? make_list(call.heap()) : shallow_copy(call.heap(), items);
  if (call[1].is_map() && call.map(1).find(kLength) == nullptr) {
    for (const Map::Entry& entry : call.map(1).entries()) push(items, entry.value);
  }
  Accumulator array(call.heap(), call[0]);
  for (const Value& item : items.as_list().items) array.add(item);
  return array.finish();
}

Value append_column(Call& call) {
  Accumulator array(call.heap(), call[0]);
  for (const Value& row : call.list(1).items)
    array.add(row.as_map().size() > 0 ? row.as_map().entries()[0].value : Value::null());
  return array.finish();
}

constexpr auto kFunctions = std::to_array<Builtin>({
    {.name = "print", .parameters = "texts...", .run = print, .traits = kShows},
    {.name = "flush", .parameters = "", .run = flush},
    {.name = "length", .parameters = "value", .run = length, .traits = kGivesContent},
    {.name = "nextKey", .parameters = "array, [key]", .run = next_key},
    {.name = "dtEpoc", .parameters = "date", .run = date_to_seconds},
    {.name = "dtStrFromNow", .parameters = "format, [seconds]", .run = date_from_now},
    {.name = "group", .parameters = "name", .run = group},
});

constexpr auto kInPlace = std::to_array<Builtin>({
    {.name = "push", .parameters = "list, item", .run = push_element, .quick = true},
    {.name = "remove", .parameters = "collection, key", .run = remove_element},
});

}  // namespace

std::span<const Builtin> functions() { return kFunctions; }

const Builtin* library_function(std::string_view name) {
  const Builtin* own = find_builtin(kInPlace, name);
  return own != nullptr ? own : find_library_function(name);
}

const Builtin kAppendValue = {.name = "ACCUMULATE", .parameters = "array, value, [separator]", .run = append_value};
const Builtin kAppendRange = {.name = "ACCUMULATE", .parameters = "array, ends, step", .run = append_range};
const Builtin kAppendArray = {.name = "ACCUMULATE", .parameters = "array, other", .run = append_array};
const Builtin kAppendColumn = {.name = "ACCUMULATE", .parameters = "array, rows", .run = append_column};

}  // namespace scl::eval
