// Lists and insertion-ordered maps. Both are shared by reference and may form cycles.
#pragma once

#include "interp/vm/heap.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// Linked into its heap, which frees cycles when the run ends.
struct Container : Cell {
  Container* previous = nullptr;
  Container* next = nullptr;

  // Makes a new container a part of the heap, and gives its first reference.
  Value enter(Heap& owner, Kind its_kind);
  void clear() noexcept;
};

struct List : Container {
  explicit List(Heap& owner) : items(HeapAllocator<Value>(owner)) {}

  HeapVector<Value> items;
};

// Keys are text or scalars, and keys of different kinds differ. An object is a map with a `type`.
class Map : public Container {
 public:
  struct Entry {
    Value key;
    Value value;
  };

  // Room for `capacity` entries follows the map itself: see make_map.
  explicit Map(std::uint32_t capacity) : entries_(inline_entries()), capacity_(capacity), inline_capacity_(capacity) {}
  Map(const Map&) = delete;
  Map& operator=(const Map&) = delete;
  ~Map() {
    clear();
    if (has_outgrown()) heap->give_back(entries_, capacity_ * sizeof(Entry));
  }
  // Comparing addresses would not tell: a separate block can begin just where a map with no room of its own ends.
  bool has_outgrown() const { return capacity_ > inline_capacity_; }
  std::size_t allocated_bytes() const { return sizeof(Map) + inline_capacity_ * sizeof(Entry); }

  std::span<const Entry> entries() const { return {entries_, size_}; }
  std::size_t size() const { return size_; }
  void reserve(std::size_t count);

  // The key's place in entries(), or size() if it is absent.
  std::size_t position(const Value& key) const {
    return key.is_text() ? position_of_text(key) : position_of_scalar(key);
  }
  std::size_t position(std::string_view key) const;

  // Null if the key is absent. The pointer lasts until the map changes.
  template <typename Key>
  const Value* find(const Key& key) const {
    const std::size_t at = position(key);
    return at < size() ? &entries_[at].value : nullptr;
  }

  // The same for a key that is text. Rows and records have their keys in the same order, so code with a constant key
  // nearly always finds it where it did last time. `guess` is that place, and is corrected if it was wrong.
  [[gnu::always_inline]] Value* find_near(const Value& key, std::uint16_t& guess) {
    if (!key.is_counted() && guess < size_ && key.has_text_of(entries_[guess].key)) return &entries_[guess].value;
    return find_and_note(key, guess);
  }

  // For a key that the caller knows to be absent.
  [[gnu::always_inline]] void add(Value key, Value value) {
    if (size_ == capacity_) [[unlikely]]
      reserve(std::max<std::size_t>(std::size_t{2} * size_, kUsualEntries));
    ::new (entries_ + size_++) Entry{std::move(key), std::move(value)};
  }

  // An existing key keeps its place.
  void set(const Value& key, Value value);
  void set(std::string_view key, Value value);
  void erase(std::size_t at);
  void clear() noexcept {
    std::destroy_n(entries_, std::exchange(size_, 0));
    if (index_ != nullptr) drop_index();
    type.reset();
  }

  // The map of a successful match counts as true even if it is empty, so that `if` can test for one.
  void mark_as_match() { type = Value::boolean(true); }
  bool is_match() const { return type.is_bool(); }

  Value type;  // what it holds is up to the language that makes objects

 private:
  static constexpr std::size_t kUsualEntries = 4;

  // An open hash table of places in `entries_`. Only a large map has one, and only look-ups bring it up to date.
  struct Index;

  Entry* inline_entries() { return reinterpret_cast<Entry*>(this + 1); }
  Value* find_and_note(const Value& key, std::uint16_t& guess);
  Value* search_and_note(const Value& key, std::uint16_t& guess);
  bool was_last_found(const Value& key) const;
  std::size_t position_of_text(const Value& key) const;
  std::size_t position_of_scalar(const Value& key) const;
  template <typename Matches>
  std::size_t probe(std::uint32_t hash, Matches matches) const;
  void update_index() const;
  void drop_index() const noexcept;

  Entry* entries_;
  mutable Index* index_ = nullptr;
  std::uint32_t size_ = 0;
  std::uint32_t capacity_;
  std::uint32_t inline_capacity_;
};

inline Value Container::enter(Heap& owner, Kind its_kind) {
  kind = its_kind;
  heap = &owner;
  next = owner.adopt(*this);
  if (next != nullptr) next->previous = this;
  return Value::adopt(kind, this);
}

inline Value make_list(Heap& heap) { return (::new (heap.take(sizeof(List))) List(heap))->enter(heap, Kind::List); }

// A map with room for that many entries.
inline Value make_map(Heap& heap, std::size_t capacity = 0, Kind kind = Kind::Map) {
  constexpr std::size_t kMostInline = 28;
  const std::size_t inline_capacity = capacity <= kMostInline ? capacity : 0;
  auto* map = ::new (heap.take(sizeof(Map) + inline_capacity * sizeof(Map::Entry)))
      Map(static_cast<std::uint32_t>(inline_capacity));
  Value made = map->enter(heap, kind);
  if (capacity > inline_capacity) map->reserve(capacity);
  return made;
}

Value make_object(Heap& heap, Value type);

// A new list or map with the same contents.
Value shallow_copy(Heap& heap, const Value& container);

[[gnu::always_inline]] inline void push(const Value& list, Value item) {
  constexpr std::size_t kUsualItems = 4;
  auto& items = list.as_list().items;
  if (items.size() == items.capacity()) [[unlikely]]
    items.reserve(std::max(2 * items.size(), kUsualItems));
  if (items.size() == items.capacity()) __builtin_unreachable();  // so that push_back is small enough to inline
  items.push_back(std::move(item));
}

// Makes the rows of a table, which share their keys. Of two columns with one name, the later gives the value.
class RowMaker {
 public:
  explicit RowMaker(Heap& heap) : heap_(heap), names_(HeapAllocator<Value>(heap)) {}

  std::size_t width() const { return names_.size(); }
  void add_column(std::string_view name);  // as outside text
  void clear() { names_.clear(); }

  // `cell` gives the value for a column's number.
  template <typename CellOf>
  Value make(CellOf cell) {
    Value row = make_map(heap_, width());
    Map& map = row.as_map();
    for (std::size_t at = 0; at < width(); ++at) {
      distinct_ ? map.add(names_[at], cell(at)) : map.set(names_[at], cell(at));
    }
    distinct_ = map.size() == width();
    return row;
  }

 private:
  Heap& heap_;
  HeapVector<Value> names_;
  bool distinct_ = false;  // the first row shows whether they are
};

}  // namespace scl
