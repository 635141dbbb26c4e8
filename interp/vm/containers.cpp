#include "interp/vm/containers.hpp"

#include <algorithm>
#include <memory>

#include "interp/vm/strings.hpp"

namespace scl {
namespace {

constexpr std::size_t kLargestUnindexed = 8;

template <typename Type>
Value make_container(Heap& heap, Kind kind) {
  Type* container = std::construct_at(static_cast<Type*>(heap.take(sizeof(Type))), heap);
  container->kind = kind;
  container->heap = &heap;
  heap.adopt(*container);
  return Value::adopt(kind, container);
}

std::size_t hash_of(std::string_view text) { return std::hash<std::string_view>{}(text); }

std::size_t hash_of(const Value& key) {
  if (key.is_text()) return hash_of(key.text());
  const std::uint64_t mixed = static_cast<std::uint64_t>(key.as_integer()) * 0x9E3779B97F4A7C15U;
  return mixed ^ (mixed >> 32);
}

}  // namespace

void Container::clear() noexcept {
  if (kind == Kind::List) {
    static_cast<List*>(this)->items.clear();
  } else {
    static_cast<Map*>(this)->clear();
  }
}

// `hash` is used only if the map has an index.
template <typename Matches>
std::size_t Map::probe(std::size_t hash, Matches matches) const {
  if (index_.empty()) {
    return static_cast<std::size_t>(std::ranges::find_if(entries_, matches, &Entry::key) - entries_.begin());
  }
  for (std::size_t step = 0;; ++step) {
    const std::uint32_t slot = index_[(hash + step) & (index_.size() - 1)];
    if (slot == 0) return size();
    if (matches(entries_[slot - 1].key)) return slot - 1;
    if (step % 256 == 255) heap->check_time();  // keys chosen to collide must not outlast the deadline
  }
}

std::size_t Map::position(std::string_view key) const {
  return probe(index_.empty() ? 0 : hash_of(key),
               [key](const Value& other) { return other.is_text() && other.text() == key; });
}

std::size_t Map::position(const Value& key) const {
  if (key.is_text()) return position(key.text());
  return probe(hash_of(key), [&key](const Value& other) { return key.same_as(other); });
}

void Map::set(const Value& key, Value value) {
  if (const std::size_t at = position(key); at < size()) {
    entries_[at].value = std::move(value);
  } else {
    append(key, std::move(value));
  }
}

void Map::set(std::string_view key, Value value) {
  if (const std::size_t at = position(key); at < size()) {
    entries_[at].value = std::move(value);
  } else {
    append(make_text(*heap, key), std::move(value));
  }
}

void Map::append(Value key, Value value) {
  if (entries_.capacity() == 0) entries_.reserve(4);
  entries_.push_back({std::move(key), std::move(value)});
  if (index_.empty() && size() <= kLargestUnindexed) return;
  if (size() * 2 > index_.size()) {
    rebuild_index();
  } else {
    index_entry(size() - 1);
  }
}

void Map::erase(std::size_t at) {
  const bool last = at + 1 == size();
  if (last && !index_.empty()) {  // nothing was placed after it, so no probe needs its slot
    std::size_t slot = hash_of(entries_[at].key);
    while (index_[slot & (index_.size() - 1)] != at + 1) ++slot;
    index_[slot & (index_.size() - 1)] = 0;
  }
  entries_.erase(entries_.begin() + static_cast<std::ptrdiff_t>(at));
  if (!last && !index_.empty()) rebuild_index();
}

void Map::clear() noexcept {
  entries_.clear();
  index_.clear();
  type.reset();
}

void Map::rebuild_index() {
  index_.assign(std::bit_ceil(size() * 3 + 1), 0);
  for (std::size_t at = 0; at < size(); ++at) index_entry(at);
}

void Map::index_entry(std::size_t at) {
  std::size_t slot = hash_of(entries_[at].key);
  while (index_[slot & (index_.size() - 1)] != 0) ++slot;
  index_[slot & (index_.size() - 1)] = static_cast<std::uint32_t>(at + 1);
}

Value make_list(Heap& heap) { return make_container<List>(heap, Kind::List); }

Value make_map(Heap& heap) { return make_container<Map>(heap, Kind::Map); }

Value make_object(Heap& heap, Value type) {
  Value object = make_container<Map>(heap, Kind::Object);
  object.as_map().type = std::move(type);
  return object;
}

Value shallow_copy(Heap& heap, const Value& container) {
  if (container.is_list()) {
    Value copy = make_list(heap);
    copy.as_list().items.assign(container.as_list().items.begin(), container.as_list().items.end());
    return copy;
  }
  Value copy = make_map(heap);
  copy.as_map().reserve(container.as_map().size());
  for (const auto& [key, value] : container.as_map().entries()) copy.as_map().set(key, value);
  return copy;
}

}  // namespace scl
