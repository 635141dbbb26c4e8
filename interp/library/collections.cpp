// Lists and maps. Their items keep their marks exactly.
#include <cmath>

#include "interp/base/encoding.hpp"
#include "interp/library/support.hpp"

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

// The entry of an item that the call's second argument names.
const Value& entry_of(Call& call, std::string_view function, const Value& item) {
  if (!item.is_list() && !item.is_map())
    fail(fmt::format("{} with a key needs a list of maps, but the list holds {}", function, describe(item)));
  if (item.is_list()) return checked_element(item, call.integer(1));
  if (const Value* found = item.as_map().find(call.marked(1))) return *found;
  std::vector<std::string_view> known;
  for (const Map::Entry& entry : item.as_map().entries()) known.push_back(entry.key.is_text() ? entry.key.text() : "");
  fail(fmt::format("{} found an item without the key {}", function, quote(call[1].text())),
       spelling_hint(call[1].text(), known, "give every item that key"));
}

// Numbers come before texts, so that the order is total whatever the mix.
Value sort_key(Call& call, const Value& item) {
  const Value* key = call.size() > 1 ? &entry_of(call, "sort", item) : &item;
  const std::optional<Value> number = as_number(*key);
  return number && !std::isnan(number->as_number()) ? *number : call.to_text(*key);
}

Value sort(Call& call) {
  struct Row {
    Value key;
    std::size_t position;
  };
  const auto& items = call.list(0).items;
  std::pmr::vector<Row> rows(&call.heap());
  rows.reserve(items.size());
  for (const Value& item : items) rows.push_back({sort_key(call, item), rows.size()});
  std::size_t work = 0;
  std::ranges::sort(rows, [&](const Row& left, const Row& right) {
    if ((work += left.key.size() + 64) > kMegabyte) {
      work = 0;
      call.heap().check_time();
    }
    if (left.key.is_integer() && right.key.is_integer()) {
      return std::pair(left.key.as_integer(), left.position) < std::pair(right.key.as_integer(), right.position);
    }
    if (left.key.is_text() != right.key.is_text()) return right.key.is_text();
    const std::partial_ordering order =
        left.key.is_text() ? left.key.text() <=> right.key.text() : compare_numbers(left.key, right.key);
    return std::is_neq(order) ? std::is_lt(order) : left.position < right.position;
  });
  Value sorted = make_list(call.heap());
  sorted.as_list().items.reserve(rows.size());
  for (const Row& row : rows) push(sorted, items[row.position]);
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
  if (!map.is_map() || !key.is_text() || key.size() > kLongestKey || key.buffer().paged) return false;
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
  Value groups = make_map(call.heap());
  Map& map = groups.as_map();
  for (const Value& item : call.list(0).items) {
    call.heap().check_time();
    const Value key = call.to_text(entry_of(call, "group_by", item));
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
         "A new list in rising order: numbers by size, then texts by code point. With `key`, maps are ordered by that "
         "entry. "
         "Equal items keep their order."},
    {.name = "reverse",
     .parameters = "list",
     .run = reverse,
     .summary = "A new list, or a text, in the opposite order."},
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
     .quick = true},
    {.name = "group_by",
     .parameters = "list, key",
     .run = group_by,
     .summary = "A map with a list for each text that the items have under the key, in the order of first appearance."},
});

}  // namespace

std::span<const Builtin> collection_builtins() { return kCollectionsBuiltins; }

}  // namespace scl
