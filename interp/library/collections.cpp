// Lists and maps. Their items keep their marks exactly.
#include <cmath>

#include "interp/base/encoding.hpp"
#include "interp/escaping/marked_text.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"
#include "interp/vm/long_decimal.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {
namespace {

Value push_item(Call& call) {
  call.list(0);
  push(call[0], call[1]);
  return call[0];
}

bool push_directly(Value& result, const Value& list, const Value& item) {
  if (!list.is_list() || item.is_unset()) return false;
  push(list, item);
  result = list;
  return true;
}

Value keys(Call& call) {
  if (!call[0].is_list()) return keys_of(call.heap(), call.map(0));
  Value positions = make_list(call.heap());
  for (std::size_t at = 0; at < call.list(0).items.size(); ++at) push(positions, Value::count(at));
  return positions;
}

// The entry of an item that the call's second argument names; nothing if the item lacks it.
const Value* find_entry(Call& call, std::string_view function, const Value& item) {
  if (item.is_map()) return item.as_map().find(call.marked(1));
  if (item.is_null()) return nullptr;
  if (!item.is_list())
    fail(fmt::format("{} with a key needs a list of maps, but the list holds {}", function, describe(item)));
  const std::int64_t position = call.integer(1);
  return position < std::ssize(item.as_list().items) ? &checked_element(item, position) : nullptr;
}

Value entry_or_null(Call& call, std::string_view function, const Value& item) {
  const Value* found = find_entry(call, function, item);
  return found == nullptr ? Value::null() : *found;
}

// A key that no item has is a mistake if it looks like one of theirs. Otherwise the data may just lack it today.
void check_key(Call& call, std::string_view function) {
  const auto& items = call.list(0).items;
  const auto has_key = [&](const Value& item) { return find_entry(call, function, item) != nullptr; };
  if (items.empty() || std::ranges::any_of(items, has_key)) return;
  std::vector<std::string_view> known;
  if (const auto map = std::ranges::find_if(items, &Value::is_map); map != items.end()) {
    for (const Map::Entry& entry : map->as_map().entries())
      known.push_back(entry.key.is_text() ? entry.key.text() : "");
  }
  const Value key = call.to_text(call[1]);
  const std::string message = fmt::format("{} found no item with the key {}", function, quote(key.text()));
  if (const std::string hint = spelling_hint(key.text(), known); !hint.empty()) fail(message, hint);
  if (RunWarnings* warnings = call.host().warnings())
    warnings->warn(call.location(), message, "it counts as null in every item; compare its spelling with theirs");
}

struct SortRow {
  Value key;
  double size;  // of a key that is a number or spells one, to the nearest double; otherwise NaN
  std::size_t position;

  bool is_number() const { return !std::isnan(size); }
};

SortRow sort_row(Call& call, const Value& item, std::size_t position) {
  Value key = call.size() > 1 ? entry_or_null(call, "sort", item) : item;
  const std::optional<Value> number = as_number(key);
  const double size = number ? number->as_number() : std::nan("");
  if (number && number->is_integer()) return {*number, size, position};
  if (std::isnan(size)) return {call.to_text(key), size, position};
  return {std::move(key), size, position};
}

// Numbers come before texts, so that the order is total whatever the mix.
std::partial_ordering order_of(const SortRow& left, const SortRow& right) {
  if (left.is_number() != right.is_number()) return right.is_number() <=> left.is_number();
  if (!left.is_number()) return left.key.text() <=> right.key.text();
  if (left.size != right.size) return left.size <=> right.size;
  if (left.key.is_text() ? left.key.has_text_of(right.key) : left.key.same_as(right.key))
    return std::partial_ordering::equivalent;
  if (left.key.is_real() || right.key.is_real()) {  // a real stands for its shortest text, against an integer too
    const auto written = [](const SortRow& row) { return number_as_written(row.key); };
    if (const auto a = written(left), b = written(right); a && b) return compare_long(*a, *b);
  }
  return compare_as_numbers(left.key, right.key).value_or(std::partial_ordering::equivalent);
}

Value sort(Call& call) {
  const auto& items = call.list(0).items;
  if (call.size() > 1) check_key(call, "sort");
  std::pmr::vector<SortRow> rows(&call.heap());
  rows.reserve(items.size());
  for (const Value& item : items) rows.push_back(sort_row(call, item, rows.size()));
  std::size_t work = 0;
  std::ranges::sort(rows, [&](const SortRow& left, const SortRow& right) {
    if ((work += (left.key.is_text() ? left.key.size() : 0) + 64) > kMegabyte) {
      work = 0;
      call.heap().deadline().check();
    }
    if (left.key.is_integer() && right.key.is_integer()) {
      return std::pair(left.key.as_integer(), left.position) < std::pair(right.key.as_integer(), right.position);
    }
    const std::partial_ordering order = order_of(left, right);
    return std::is_neq(order) ? std::is_lt(order) : left.position < right.position;
  });
  Value sorted = make_list(call.heap());
  sorted.as_list().items.reserve(rows.size());
  for (const SortRow& row : rows) push(sorted, items[row.position]);
  return sorted;
}

Value reverse(Call& call) {
  if (call[0].is_container()) {
    call.list(0);
    Value reversed = shallow_copy(call.heap(), call[0]);
    std::ranges::reverse(reversed.as_list().items);
    return reversed;
  }
  const std::string_view text = text_of(call, 0);
  std::string reversed(text.size(), '\0');
  for (std::size_t at = 0, begin = 0; at < text.size(); begin = at) {
    next_character(text, at);
    text.copy(&reversed[text.size() - at], at - begin, begin);
  }
  return call.derived(reversed);
}

Value range(Call& call) {
  const std::int64_t first = call.integer(0);
  const std::int64_t last = call.integer(1);
  const std::int64_t step = call.size() > 2 ? call.integer(2) : 1;
  if (step == 0) call.wrong_type(2, "a number other than 0");
  Value numbers = make_list(call.heap());
  if (step > 0 ? first > last : first < last) return numbers;
  const auto distance = [](std::int64_t from, std::int64_t to) {
    return static_cast<std::uint64_t>(std::max(from, to)) - static_cast<std::uint64_t>(std::min(from, to));
  };
  const std::uint64_t steps = distance(first, last) / distance(0, step);
  if (steps >= std::numeric_limits<std::int32_t>::max()) call.heap().out_of_memory();
  numbers.as_list().items.reserve(steps + 1);
  for (std::int64_t number = first; numbers.as_list().items.size() <= steps;
       number = wrapping_arithmetic(Operator::Add, number, step)) {
    push(numbers, Value::integer(number));
  }
  return numbers;
}

Value contains(Call& call) {
  if (call.dialect().strict && call[0].is_list() && !has_paged(call[1])) {
    return Value::boolean(std::ranges::any_of(call.list(0).items, [&call](const Value& item) {
      return call.dialect().compare(call.heap(), Operator::Equal, item, call[1]);
    }));
  }
  if (call.dialect().strict && call[1].is_null()) return Value::boolean(false);
  const Value& wanted = escaped_argument(call, 1);
  if (call[0].is_map()) return Value::boolean(call.map(0).find(wanted) != nullptr);
  if (!call[0].is_list()) return Value::boolean(search(text_of(call, 0), wanted.text()) != kNowhere);
  return Value::boolean(std::ranges::any_of(call.list(0).items, [&](const Value& item) {
    return wanted.has_text_of(item) || (!item.is_text() && wanted.has_text_of(call.to_text(item)));
  }));
}

bool contains_directly(Value& result, const Value& map, const Value& key) {
  constexpr std::size_t kLongestKey = 256;
  if (!map.is_map() || !key.is_text() || key.size() > kLongestKey || may_be_unsettled(key)) return false;
  result = Value::boolean(map.as_map().find(key) != nullptr);
  return true;
}

Value remove_entry(Call& call) {
  if (call[0].is_list()) {
    auto& items = call[0].as_list().items;
    const auto size = std::ssize(items);
    const std::int64_t position = call.integer(1);
    if (position >= -size && position < size) items.erase((position < 0 ? items.end() : items.begin()) + position);
    return call[0];
  }
  if (!call[0].is_map()) call.wrong_type(0, "a list or a map");
  if (call.dialect().strict && call[1].is_null()) return call[0];  // it is no key, and its text is that of another
  Map& map = call[0].as_map();
  // Only SHIL has keys that are no text.
  std::size_t at = call[1].is_number() || call[1].is_bool() ? map.position(call[1]) : map.size();
  if (at == map.size()) at = map.position(call.marked(1));
  if (at < map.size()) map.erase(at);
  return call[0];
}

Value slice(Call& call) {
  const auto& items = call.list(0).items;
  const auto size = std::ssize(items);
  const auto bound = [&](std::size_t index) {
    const std::int64_t position = call.integer(index);
    return std::clamp<std::int64_t>(position < 0 ? position + size : position, 0, size);
  };
  const std::int64_t from = bound(1);
  const std::int64_t to = call.size() > 2 ? std::max(from, bound(2)) : size;
  Value part = make_list(call.heap());
  part.as_list().items.assign(items.begin() + from, items.begin() + to);
  return part;
}

Value group_by(Call& call) {
  check_key(call, "group_by");
  Value groups = make_map(call.heap());
  Map& map = groups.as_map();
  for (const Value& item : call.list(0).items) {
    call.heap().deadline().check();
    const Value key = call.to_text(entry_or_null(call, "group_by", item));
    const std::size_t at = map.position(key);
    if (at == map.size()) map.add(key, make_list(call.heap()));
    push(map.entries()[at].value, item);
  }
  return groups;
}

constexpr auto kCollectionsBuiltins = std::to_array<Builtin>({
    {.name = "push",
     .parameters = "list, item",
     .run = push_item,
     .summary = "Adds the item to the end of the list, and gives that list.",
     .quick = true,
     .direct = push_directly},
    {.name = "keys", .parameters = "map", .run = keys, .summary = "A list of the map's keys, in order.", .quick = true},
    {.name = "sort",
     .parameters = "list, [key]",
     .run = sort,
     .summary =
         "A new list in rising order: numbers, and texts that spell one, by size; then other texts by code point, with "
         "null as an empty one. With `key`, maps are ordered by that entry, which is null where it is missing. Equal "
         "items keep their order.",
     .traits = kLeavesArgument},
    {.name = "reverse",
     .parameters = "list",
     .run = reverse,
     .summary = "A new list, or a text, in the opposite order.",
     .traits = kLeavesArgument},
    {.name = "range",
     .parameters = "first, last, [step]",
     .run = range,
     .summary = "A list of the integers from `first` to `last`, both included."},
    {.name = "contains",
     .parameters = "collection, item",
     .run = contains,
     .summary = "Whether a list has the item, a map has it as a key, or a text has it as a part.",
     .quick = true,
     .direct = contains_directly},
    {.name = "remove",
     .parameters = "collection, key",
     .run = remove_entry,
     .summary = "Takes a key out of a map, or the item at a position out of a list, if it is there. It gives that map "
                "or list."},
    {.name = "slice",
     .parameters = "list, from, [to]",
     .run = slice,
     .summary = "A new list of the items from position `from` up to, not including, `to`. A negative position counts "
                "from the end.",
     .quick = true,
     .traits = kLeavesArgument},
    {.name = "group_by",
     .parameters = "list, key",
     .run = group_by,
     .summary = "A map with a list for each text that the items have under the key, in the order of first appearance. "
                "A missing entry is null."},
});

}  // namespace

std::span<const Builtin> collection_builtins() { return kCollectionsBuiltins; }

}  // namespace scl
