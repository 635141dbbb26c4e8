// Lists and insertion-ordered maps. Both are shared by reference and may form cycles.
#pragma once

#include <memory_resource>
#include <vector>

#include "interp/vm/heap.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// Linked into its heap, which frees cycles when the run ends.
struct Container : Cell {
  Container* previous = nullptr;
  Container* next = nullptr;

  void clear() noexcept;
};

struct List : Container {
  explicit List(Heap& owner) : items(&owner) {}

  std::pmr::vector<Value> items;
};

// Keys are text or scalars, and keys of different kinds differ. An object is a map with a `type`.
class Map : public Container {
 public:
  struct Entry {
    Value key;
    Value value;
  };

  explicit Map(Heap& owner) : entries_(&owner), index_(&owner) {}

  std::span<const Entry> entries() const { return entries_; }
  std::size_t size() const { return entries_.size(); }
  void reserve(std::size_t count) { entries_.reserve(count); }

  // The key's place in entries(), or size() if it is absent.
  std::size_t position(const Value& key) const;
  std::size_t position(std::string_view key) const;

  // Null if the key is absent. The pointer lasts until the map changes.
  template <typename Key>
  const Value* find(const Key& key) const {
    const std::size_t at = position(key);
    return at < size() ? &entries_[at].value : nullptr;
  }

  // An existing key keeps its place.
  void set(const Value& key, Value value);
  void set(std::string_view key, Value value);
  void erase(std::size_t at);
  void clear() noexcept;

  Value type;  // what it holds is up to the language that makes objects

 private:
  template <typename Matches>
  std::size_t probe(std::size_t hash, Matches matches) const;
  void append(Value key, Value value);
  void rebuild_index();
  void index_entry(std::size_t at);

  std::pmr::vector<Entry> entries_;
  std::pmr::vector<std::uint32_t> index_;  // entry positions plus one; empty while the map is small
};

Value make_list(Heap& heap);
Value make_map(Heap& heap);
Value make_object(Heap& heap, Value type);

// A new list or map with the same contents.
Value shallow_copy(Heap& heap, const Value& container);

inline void push(const Value& list, Value item) { list.as_list().items.push_back(std::move(item)); }

}  // namespace scl
