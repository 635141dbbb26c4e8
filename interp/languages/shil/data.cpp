// SHIL's output, string and data functions. Strings are bytes.
#include <random>

#include "interp/host/host.hpp"
#include "interp/languages/shil/runtime.hpp"
#include "interp/library/support.hpp"

namespace scl::shil {
namespace {

std::string_view text(Call& call, std::size_t index) { return string_argument(call, index).text(); }

Value inprint(Call& call) {
  call.host().print(call.marked(0), call.location());
  return Value::integer(0);
}

Value print(Call& call) {
  find_library_function("echo")->run(call);
  return Value::integer(0);
}

Value getarg(Call& call) {
  const std::vector<std::string>& arguments = call.host().arguments();
  const auto index = static_cast<std::size_t>(integer_argument(call, 0));
  if (index >= arguments.size())
    fail(fmt::format("there is no argument {}", call[0].as_integer()), "numargs() counts them, the script included");
  return make_text(call.heap(), arguments[index]);
}

Value numargs(Call& call) { return Value::count(call.host().arguments().size()); }

Value substring(Call& call) {
  const std::string_view whole = text(call, 0);
  const std::int64_t from = integer_argument(call, 1);
  const std::int64_t to = integer_argument(call, 2);
  if (from < 0 || to < from || std::cmp_greater(to, whole.size())) {
    fail(fmt::format("{} to {} is not a part of a string of {}", from, to, count_of(whole.size(), "byte")),
         "it needs 0 <= from <= to <= stringLength(s)");
  }
  return call.derived(whole.substr(static_cast<std::size_t>(from), static_cast<std::size_t>(to - from)));
}

Value as_string(Call& call) { return call.marked(0); }

Value string_length(Call& call) { return Value::count(text(call, 0).size()); }

std::size_t find_from(Call& call, std::size_t from) {
  const std::string_view whole = text(call, 0);
  return text(call, 1).empty() ? kNowhere : search(whole, text(call, 1), from);
}

Value string_find(Call& call) { return Value::integer(static_cast<std::int64_t>(find_from(call, 0))); }

Value string_find_all(Call& call) {
  Value places = make_list(call.heap());
  for (std::size_t at = find_from(call, 0); at != kNowhere; at = find_from(call, at + call[1].size()))
    push(places, Value::count(at));
  return places;
}

// One delimiter at each end is ignored.
Value split_string(Call& call) {
  const std::string_view whole = text(call, 1);
  Value pieces = make_list(call.heap());
  std::size_t done = 0;
  each_match(call.heap(), call.host().regexes().get(text(call, 0), RegexUnit::Bytes), whole,
             [&](std::size_t begin, std::size_t end) {
               if (begin > 0) push(pieces, call.derived(whole.substr(done, begin - done)));
               done = end;
             });
  if (done < whole.size()) push(pieces, call.derived(whole.substr(done)));
  return pieces;
}

Value string_replace(Call& call) {
  return call.derived(replace_all(call.heap(), text(call, 2), text(call, 0), text(call, 1)));
}

Value to_upper_case(Call& call) { return call.derived(upper(text(call, 0))); }

Value to_lower_case(Call& call) { return call.derived(lower(text(call, 0))); }

Value sort(Call& call) {
  if (!call[0].is_list() && !call[0].is_map()) call.wrong_type(0, "an array or a map");
  if (!call[1].is_bool()) call.wrong_type(1, "a boolean");
  Value sorted = call[0].is_map() ? keys_of(call.heap(), call.map(0)) : shallow_copy(call.heap(), call[0]);
  std::ranges::stable_sort(sorted.as_list().items, [&call](const Value& first, const Value& second) {
    const Value& left = call[1].as_bool() ? first : second;
    const Value& right = call[1].as_bool() ? second : first;
    call.heap().deadline().check();
    if (left.is_bool() && right.is_bool()) return left.as_integer() < right.as_integer();
    return call.dialect().compare(call.heap(), Operator::Less, left, right);
  });
  if (call[0].is_list()) return sorted;
  Value map = make_map(call.heap());
  for (const Value& key : sorted.as_list().items) map.as_map().set(key, *call.map(0).find(key));
  return map;
}

Value randomize(Call& call) {
  call.list(0);
  Value shuffled = shallow_copy(call.heap(), call[0]);
  std::ranges::shuffle(shuffled.as_list().items, std::mt19937(std::random_device()()));
  return shuffled;
}

Value get_keys(Call& call) { return keys_of(call.heap(), call.map(0)); }

Value get_values(Call& call) {
  Value values = make_list(call.heap());
  for (const Map::Entry& entry : call.map(0).entries()) push(values, entry.value);
  return values;
}

Value length(Call& call) {
  if (!call[0].is_list() && !call[0].is_map()) call.wrong_type(0, "an array or a map");
  return Value::count(call[0].is_map() ? call.map(0).size() : call.list(0).items.size());
}

constexpr auto kDataFunctions = std::to_array<Builtin>({
    {.name = "print", .parameters = "value", .run = print, .traits = kShows},
    {.name = "inprint", .parameters = "value", .run = inprint},
    {.name = "getarg", .parameters = "n", .run = getarg},
    {.name = "numargs", .parameters = "", .run = numargs},
    {.name = "substring", .parameters = "s, from, to", .run = substring},
    {.name = "toString", .parameters = "value", .run = as_string, .traits = kPassesText},
    {.name = "stringLength", .parameters = "s", .run = string_length},
    {.name = "stringFind", .parameters = "s, search", .run = string_find},
    {.name = "stringFindAll", .parameters = "s, search", .run = string_find_all},
    {.name = "splitString", .parameters = "pattern, s", .run = split_string},
    {.name = "stringReplace", .parameters = "search, replacement, s", .run = string_replace},
    {.name = "stringToUpper", .parameters = "s", .run = to_upper_case},
    {.name = "stringToLower", .parameters = "s", .run = to_lower_case},
    {.name = "sort", .parameters = "values, ascending", .run = sort},
    {.name = "randomize", .parameters = "values", .run = randomize},
    {.name = "getKeys", .parameters = "map", .run = get_keys},
    {.name = "getValues", .parameters = "map", .run = get_values},
    {.name = "length", .parameters = "values", .run = length, .traits = kGivesContent},
});

}  // namespace

std::span<const Builtin> data_functions() { return kDataFunctions; }

}  // namespace scl::shil
