#include "interp/vm/containers.hpp"

#include <algorithm>
#include <memory>

#include "interp/vm/strings.hpp"

namespace scl {
namespace {

constexpr std::size_t kLargestUnindexed = 12;

// The heap's address differs from process to process, so keys that collide cannot be worked out beforehand.
[[gnu::always_inline]] inline std::uint32_t mix(const Heap* heap, std::uint64_t first, std::uint64_t second) {
  const std::uint64_t seed = std::bit_cast<std::uintptr_t>(heap) * 0x9E3779B97F4A7C15U;
  const auto product = static_cast<unsigned __int128>(first ^ seed) * (second ^ std::rotl(seed, 32));
  const auto folded = static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
  return static_cast<std::uint32_t>(folded * 0x9E3779B97F4A7C15U >> 32);
}

[[gnu::always_inline]] inline std::uint32_t hash_of(const Heap* heap, BlockText key) {
  const std::size_t size = key.size();
  if (size > kBlockBytes) return mix(heap, std::hash<std::string_view>{}(key.view()), size);
  const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(key.block_at(0) & first_bytes(size));
  return mix(heap, halves[0], halves[1] + size);
}

std::uint32_t hash_of(const Heap* heap, const Value& key) {
  return key.is_text() ? hash_of(heap, key.blocks()) : mix(heap, static_cast<std::uint64_t>(key.as_integer()), 0);
}

}  // namespace

void Container::clear() noexcept {
  if (kind == Kind::List) {
    static_cast<List*>(this)->items.clear();
  } else {
    static_cast<Map*>(this)->clear();
  }
}

struct Map::Index {
  struct Bucket {
    std::uint32_t hash;
    std::uint32_t place;  // in the entries, plus one; 0 in an empty bucket
  };

  std::uint32_t mask;   // one less than the number of buckets, which follow this head
  std::uint32_t count;  // of the first entries, which are those in the table

  // Counting and grouping test a key, read it and then set it. The buffer may be gone, so it is only a hint.
  const Buffer* last_key;
  std::size_t last_found;

  static std::size_t bytes_for(std::size_t buckets) { return sizeof(Index) + buckets * sizeof(Bucket); }
  Bucket& bucket(std::size_t number) { return reinterpret_cast<Bucket*>(this + 1)[number & mask]; }

  void insert(Bucket filled) {
    std::size_t number = filled.hash;
    while (bucket(number).place != 0) ++number;
    bucket(number) = filled;
  }

  // The buckets that follow may have been placed past this one, so they are placed again.
  void remove_last(std::uint32_t hash) {
    std::size_t number = hash;
    while (bucket(number).place != count) ++number;
    bucket(number).place = 0;
    while (bucket(++number).place != 0) insert(std::exchange(bucket(number), {}));
    --count;
    last_key = nullptr;
  }
};

[[gnu::noinline]] void Map::update_index() const {
  if (index_ == nullptr || size() * 2 > index_->mask) {
    const std::size_t buckets = std::bit_ceil(size() * 4);
    if (!std::in_range<std::uint32_t>(buckets)) heap->out_of_memory();
    auto* larger =
        static_cast<Index*>(std::memset(heap->take(Index::bytes_for(buckets)), 0, Index::bytes_for(buckets)));
    larger->mask = static_cast<std::uint32_t>(buckets - 1);
    for (std::size_t number = 0; index_ != nullptr && number <= index_->mask; ++number) {
      if (index_->bucket(number).place != 0) larger->insert(index_->bucket(number));
    }
    larger->count = index_ == nullptr ? 0 : index_->count;
    drop_index();
    index_ = larger;
  }
  for (std::uint32_t& at = index_->count; at < size(); ++at) index_->insert({hash_of(heap, entries_[at].key), at + 1});
}

void Map::drop_index() const noexcept {
  if (index_ != nullptr) heap->give_back(index_, Index::bytes_for(std::size_t{index_->mask} + 1));
  index_ = nullptr;
}

template <typename Matches>
[[gnu::always_inline]] inline std::size_t Map::probe(std::uint32_t hash, Matches matches) const {
  if (index_ == nullptr || index_->count != size()) update_index();
  for (std::size_t step = 0;; ++step) {
    const Index::Bucket bucket = index_->bucket(hash + step);
    if (bucket.place == 0) return size();
    if (bucket.hash == hash && matches(entries_[bucket.place - 1].key)) return bucket.place - 1;
    if (step % 256 == 255) heap->deadline().check();  // keys that collide must not outlast the deadline
  }
}

std::size_t Map::position(std::string_view key) const {
  const auto matches = [key](const Value& other) { return other.is_text() && other.text() == key; };
  if (size() > kLargestUnindexed) return probe(hash_of(heap, key), matches);
  return static_cast<std::size_t>(std::ranges::find_if(entries(), matches, &Entry::key) - entries().begin());
}

[[gnu::always_inline]] inline bool Map::was_last_found(const Value& key) const {
  return index_ != nullptr && index_->last_key == &key.buffer() && key.size() <= kBlockBytes &&
         key.has_text_of(entries_[index_->last_found].key);
}

std::size_t Map::position_of_text(const Value& key) const {
  const auto matches = [&key](const Value& other) __attribute__((always_inline)) { return key.has_text_of(other); };
  std::size_t at = 0;
  if (size() <= kLargestUnindexed) {
    while (at < size() && !matches(entries_[at].key)) ++at;
  } else if (was_last_found(key)) {
    at = index_->last_found;
  } else if (at = probe(hash_of(heap, key.blocks()), matches); at < size()) {
    index_->last_key = &key.buffer();
    index_->last_found = at;
  }
  return at;
}

[[gnu::noinline]] Value* Map::search_and_note(const Value& key, std::uint16_t& guess) {
  const std::size_t at = position_of_text(key);
  if (at == size_) return nullptr;
  guess = static_cast<std::uint16_t>(at);
  return &entries_[at].value;
}

Value* Map::find_and_note(const Value& key, std::uint16_t& guess) {
  return was_last_found(key) ? &entries_[index_->last_found].value : search_and_note(key, guess);
}

std::size_t Map::position_of_scalar(const Value& key) const {
  const auto matches = [&key](const Value& other) { return key.same_as(other); };
  if (size() > kLargestUnindexed) return probe(hash_of(heap, key), matches);
  return static_cast<std::size_t>(std::ranges::find_if(entries(), matches, &Entry::key) - entries().begin());
}

void Map::reserve(std::size_t count) {
  if (count <= capacity_) return;
  if (!std::in_range<std::uint32_t>(count)) heap->out_of_memory();
  auto* larger = static_cast<Entry*>(heap->take(count * sizeof(Entry)));
  std::uninitialized_move_n(entries_, size_, larger);  // what is left behind is unset, and needs no destroying
  if (has_outgrown()) heap->give_back(entries_, capacity_ * sizeof(Entry));
  entries_ = larger;
  capacity_ = static_cast<std::uint32_t>(count);
}

void Map::set(const Value& key, Value value) {
  if (const std::size_t at = position(key); at < size()) {
    entries_[at].value = std::move(value);
  } else {
    add(key, std::move(value));
  }
}

void Map::set(std::string_view key, Value value) {
  if (const std::size_t at = position(key); at < size()) {
    entries_[at].value = std::move(value);
  } else {
    add(make_text(*heap, key), std::move(value));
  }
}

// A map that serves as a stack loses its last entry over and over, so that must not cost it its index.
void Map::erase(std::size_t at) {
  if (at + 1 < size()) drop_index();
  if (index_ != nullptr && index_->count == size()) index_->remove_last(hash_of(heap, entries_[at].key));
  std::move(entries_ + at + 1, entries_ + size_, entries_ + at);
  std::destroy_at(entries_ + --size_);
}

void RowMaker::add_column(std::string_view name) {
  names_.push_back(make_outside(heap_, name));
  distinct_ = false;
}

Value make_object(Heap& heap, Value type) {
  Value object = make_map(heap, 0, Kind::Object);
  object.as_map().type = std::move(type);
  return object;
}

Value shallow_copy(Heap& heap, const Value& container) {
  if (container.is_list()) {
    Value copy = make_list(heap);
    copy.as_list().items.assign(container.as_list().items.begin(), container.as_list().items.end());
    return copy;
  }
  Value copy = make_map(heap, container.as_map().size());
  for (const auto& [key, value] : container.as_map().entries()) copy.as_map().add(key, value);
  return copy;
}

}  // namespace scl
