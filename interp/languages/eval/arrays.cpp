#include "interp/languages/eval/arrays.hpp"

#include <cmath>

#include "interp/formats/json.hpp"
#include "interp/languages/eval/runtime.hpp"
#include "interp/library/support.hpp"

namespace scl::eval {
namespace {

Value count_as_number(std::size_t count) { return Value::real(static_cast<double>(count)); }

// kNowhere if the key spells none.
std::size_t index_in(std::string_view key) { return static_cast<std::size_t>(parse_integer(key).value_or(-1)); }

void move_to_map(Heap& heap, const Value& list) {
  Accumulator map(heap, Value());
  auto& items = list.as_list().items;
  for (const Value& item : items) map.add(item);
  Value moved = map.finish();
  items.assign(2, Value());
  items[1] = std::move(moved);
}

Value whole(const Value& value) {
  const bool exact =
      value.is_real() && std::trunc(value.as_real()) == value.as_real() && std::abs(value.as_real()) <= 0x1p53;
  if (exact) return Value::integer(static_cast<std::int64_t>(value.as_real()));
  return value.is_null() ? empty_text() : value;
}

// Whether a map is nothing but a list. A record may have a field named LENGTH too, and must stay a map.
bool is_plain_list(const Map& map) {
  const Value* length = map.find(kLength);
  if (length == nullptr || !as_number(*length)) return false;
  const double size = number_of(*length);
  double present = 0;
  for (const Map::Entry& entry : map.entries()) {
    const std::string_view key = entry.key.is_text() ? entry.key.text() : "";
    if (key == kLength) continue;
    if (!consists_of(key, is_digit)) return false;
    if (static_cast<double>(index_in(key)) < size) ++present;
  }
  return present == size;
}

Value list_if_plain(Heap& heap, const Value& value) {
  const Value& array = storage_of(value);
  return array.is_map() && is_plain_list(array.as_map()) ? items_of(heap, array) : array;
}

// Makes lists of the arrays at any depth of a value, copying only the containers on the way to one.
class DeepLists {
 public:
  explicit DeepLists(Heap& heap) : heap_(heap), done_(&heap) {}

  Value of(const Value& value, std::size_t depth = 0) {
    if ((!value.is_list() && !value.is_map()) || depth > kMaxDataDepth) return value;
    heap_.deadline().check();
    if (value.cell().references == 1) return convert(value, depth);
    // A container that holds itself is found here as it is, for the library to refuse.
    const auto [entry, added] = done_.try_emplace(&value.cell(), value);
    Value& result = entry->second;
    if (added) result = convert(value, depth);
    return result;
  }

 private:
  Value convert(const Value& value, std::size_t depth) {
    const Value source = list_if_plain(heap_, value);
    Value result = source;
    const std::size_t size = source.is_list() ? source.as_list().items.size() : source.as_map().size();
    for (std::size_t at = 0; at < size; ++at) {
      const Value& item = source.is_list() ? source.as_list().items[at] : source.as_map().entries()[at].value;
      Value converted = of(item, depth + 1);
      if (converted.same_as(item)) continue;
      if (result.same_as(source)) result = shallow_copy(heap_, source);
      if (source.is_list()) {
        result.as_list().items[at] = std::move(converted);
      } else {
        result.as_map().set(source.as_map().entries()[at].key, std::move(converted));
      }
    }
    return result;
  }

  Heap& heap_;
  std::pmr::unordered_map<const Cell*, Value> done_;
};

Value as_it_is(Heap& /*heap*/, const Value& value) { return value; }

Value as_data(Heap& heap, const Value& value) { return value.is_container() ? DeepLists(heap).of(value) : value; }

// For the functions that take no map. The items stay the script's own arrays, which sort() gives back.
Value as_list(Heap& heap, const Value& value) {
  Value list = items_of(heap, value);
  return list.is_unset() ? value : list;
}

Value new_list_if_empty(Heap& heap, const Value& value) {
  return value.is_text() && value.size() == 0 ? make_list(heap) : value;
}

// A list that nothing has been pushed to yet is still "".
Value as_list_or_empty(Heap& heap, const Value& value) { return as_list(heap, new_list_if_empty(heap, value)); }

// For the functions that also look into each item.
Value as_rows(Heap& heap, const Value& value) {
  Value rows = as_list_or_empty(heap, value);
  if (!rows.is_list()) return rows;
  rows = shallow_copy(heap, rows);
  for (Value& row : rows.as_list().items) row = Value(storage_of(row));
  return rows;
}

// makepage repeats its template for a list of maps, and fills {{0}} and {{1}} from an array of texts.
Value as_page_values(Heap& heap, const Value& value) {
  Value data = as_data(heap, value);
  const bool of_texts = data.is_list() && !data.as_list().items.empty() && !data.as_list().items[0].is_container();
  return of_texts ? storage_of(value) : data;
}

template <Value (*kConvert)(Heap&, const Value&)>
constexpr Builtin kAdapter = {
    .name = "argument",
    .parameters = "value, [wanted]",
    .run =
        [](Call& call) {
          return call.size() > 1 && !call[1].as_bool() ? call[0] : kConvert(call.heap(), whole(call[0]));
        },
    .traits = kPassesText};

// Takes the last item off a list that serves as a stack, in constant time. False if the call is not for that.
bool pop_last(Map& map, const Value& position) {
  const std::size_t items = map.size() - 1;
  if (map.size() < 2 || map.position(kLength) != items || !position.is_integer()) return false;
  const auto last = static_cast<std::int64_t>(items) - 1;
  if (number_of(map.entries()[items].value) != static_cast<double>(items) ||
      map.position(std::string_view(std::to_string(last))) != items - 1 ||
      (position.as_integer() != -1 && position.as_integer() != last)) {
    return false;
  }
  map.erase(items);
  map.erase(items - 1);
  map.set(kLength, count_as_number(items - 1));
  return true;
}

bool key_directly(Value& result, const Value& key, const Value& /*last*/) {
  if (key.is_integer()) return false;
  result = key;
  return true;
}

}  // namespace

const Value& storage_of(const Value& value) {
  if (!value.is_list()) return value;
  const auto& items = value.as_list().items;
  return items.size() == 2 && items[0].is_unset() ? items[1] : value;
}

Value element_of(const Value& array, const Value& key) {
  const Value& storage = storage_of(array);
  if (storage.is_map()) {
    const Value* found = storage.as_map().find(key);
    return found == nullptr ? Value::null() : *found;
  }
  const auto& items = storage.as_list().items;
  if (key.text() == kLength) return count_as_number(items.size());
  const std::size_t index = index_in(key.text());
  return index < items.size() ? items[index] : Value::null();
}

void set_element(Heap& heap, const Value& array, const Value& key, Value value) {
  if (storage_of(array).is_list()) {
    auto& items = array.as_list().items;
    if (const std::size_t index = index_in(key.text()); index < items.size()) {
      items[index] = std::move(value);
      return;
    }
    move_to_map(heap, array);
  }
  storage_of(array).as_map().set(key, std::move(value));
}

Accumulator::Accumulator(Heap& heap, const Value& array)
    : array_(array.is_map() || array.is_list() ? array : make_map(heap)) {
  if (!storage_of(array_).is_map()) return;
  Map& map = storage_of(array_).as_map();
  if (const std::size_t at = map.position(kLength); at < map.size()) {
    next_ = std::trunc(number_of(map.entries()[at].value));
    map.erase(at);
  }
}

void Accumulator::add(Value item) {
  const Value& storage = storage_of(array_);
  storage.is_list() ? push(storage, std::move(item)) : storage.as_map().set(number_text(next_++), std::move(item));
}

Value Accumulator::finish() {
  if (const Value& storage = storage_of(array_); storage.is_map()) storage.as_map().set(kLength, Value::real(next_));
  return array_;
}

Value items_of(Heap& heap, const Value& array) {
  const Value& storage = storage_of(array);
  if (storage.is_list()) return storage;
  const Value* length = storage.is_map() ? storage.as_map().find(kLength) : nullptr;
  if (length == nullptr) return {};
  const double size = number_of(*length);
  if (size > 1e9) heap.out_of_memory();
  Value list = make_list(heap);
  for (std::size_t at = 0; static_cast<double>(at) < size; ++at) {
    if (at % 1024 == 0) heap.deadline().check();
    const Value* item = storage.as_map().find(std::string_view(std::to_string(at)));
    push(list, item == nullptr ? empty_text() : whole(*item));
  }
  return list;
}

// An array that began as a list never shows LENGTH among its keys, here or in next_key().
Value array_size(const Value& array) {
  if (array.is_map()) return count_as_number(array.as_map().size());
  const Value& storage = storage_of(array);
  if (storage.is_list()) return count_as_number(storage.as_list().items.size());
  const Value* length = storage.as_map().find(kLength);
  return length == nullptr ? array_size(storage) : *length;
}

Value next_key(Call& call) {
  const std::string_view key = call.size() > 1 ? text_of(call, 1) : "";
  const Value& storage = storage_of(call[0]);
  if (storage.is_list()) {
    const std::size_t size = storage.as_list().items.size();
    if (key.empty()) return size > 0 ? count_as_number(0) : Value::null();
    const std::size_t index = index_in(key);
    return index < size && index + 1 < size ? count_as_number(index + 1) : Value::null();
  }
  if (!storage.is_map()) return Value::null();
  const Map& map = storage.as_map();
  std::size_t next = key.empty() ? 0 : map.position(key) + 1;
  if (call[0].is_list() && next == map.position(kLength)) ++next;
  return next < map.size() ? map.entries()[next].key : Value::null();
}

Value push_element(Call& call) {
  const Value& storage = storage_of(call[0]);
  if (!storage.is_list() && (!storage.is_map() || storage.as_map().find(kLength) == nullptr))
    call.wrong_type(0, "an array with a LENGTH");
  Accumulator array(call.heap(), call[0]);
  array.add(call[1]);
  return array.finish();
}

Value remove_element(Call& call) {
  Value array = call[0];
  const Value storage = storage_of(array);
  if (storage.is_map() && pop_last(storage.as_map(), call[1])) return array;
  call.replace(0, storage);
  const bool by_position = storage.is_map() && as_number(call[1]) && is_plain_list(storage.as_map());
  if (by_position) call.replace(0, items_of(call.heap(), storage));
  find_library_function("remove")->run(call);
  if (!by_position) return array;
  storage.as_map().clear();
  Accumulator rest(call.heap(), array);
  for (const Value& item : call.list(0).items) rest.add(item);
  return rest.finish();
}

const Builtin& adapter_for(std::string_view function, std::size_t index) {
  if (is_one_of(function, {"push", "remove"})) return kAdapter<as_it_is>;
  if (is_one_of(function, {"reverse", "min", "max"})) return kAdapter<as_list>;
  if (index == 0 && is_one_of(function, {"join", "slice"})) return kAdapter<as_list_or_empty>;
  if (index == 0 && is_one_of(function, {"sort", "group_by"})) return kAdapter<as_rows>;
  if (is_one_of(function, {"contains", "keys", "type"})) return kAdapter<list_if_plain>;
  return index == 1 && is_one_of(function, {"makepage", "writepage"}) ? kAdapter<as_page_values> : kAdapter<as_data>;
}

const Builtin kListToPushTo = kAdapter<new_list_if_empty>;
const Builtin kKey = {
    .name = "key", .parameters = "value", .run = [](Call& call) { return call.marked(0); }, .direct = key_directly};

}  // namespace scl::eval
