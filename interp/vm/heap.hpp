// The memory that one run may use. Every value of the run is allocated here.
// A heap belongs to one thread and serves one run after another.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <memory>
#include <memory_resource>
#include <utility>
#include <vector>

#include "interp/base/deadline.hpp"
#include "interp/base/reserved_memory.hpp"

namespace scl {

struct Container;
class Landmarks;
class TextNotes;

// Zero means no limit.
struct Limits {
  std::int64_t timeout_ms = 0;
  std::int64_t memory_mb = 0;
  std::int64_t slow_ms = 0;  // after which the run counts as slow, though it goes on
};

[[noreturn]] void fail_out_of_memory(std::int64_t memory_mb);

class Heap final : public std::pmr::memory_resource {
 public:
  Heap();
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;
  ~Heap() override;

  void begin_run(Limits limits);

  // Frees the containers that only cycles keep alive. No value of the run may be held any longer.
  void end_run() noexcept;

  // Throws an Error if the run's memory would pass its limit.
  [[gnu::always_inline]] void* take(std::size_t bytes) {
    require(bytes);
    void* block = bytes <= kLargestSmall ? take_small(size_class(bytes)) : nullptr;
    if (block == nullptr) [[unlikely]]
      block = take_from_system(bytes);
    used_ += bytes;
    return block;
  }
  void give_back(void* block, std::size_t bytes) noexcept {
    used_ -= bytes;
    if (!is_in_arena(block)) [[unlikely]]
      return std::free(block);
    Spare*& first = spare_[size_class(bytes)];
    first = std::construct_at(static_cast<Spare*>(block), Spare{first});
  }

  // Throws unless that much is still free.
  void require(std::size_t bytes) const {
    if (bytes > available()) out_of_memory();
  }
  std::size_t available() const { return limit_ - used_; }
  std::size_t used() const { return used_; }
  [[noreturn]] void out_of_memory() const { fail_out_of_memory(memory_mb_); }

  // Whatever works for a run has its heap, and so finds its deadline here.
  const Deadline& deadline() const { return deadline_; }

  // True the first time that it is asked after the run has become slow.
  bool has_just_turned_slow() { return slow_after_.has_passed() && std::exchange(slow_after_, {}).is_set(); }

  // What has been learnt about the run's long texts.
  TextNotes& notes();

  // The table to which the spans of this heap's strings refer. Those who escape text make it and keep it up.
  std::shared_ptr<Landmarks> landmarks;

  // Puts a container at the head of the chain of live ones, and returns the one that was there.
  Container* adopt(Container& container) noexcept { return std::exchange(live_, &container); }
  void destroy(Container& container) noexcept;

 private:
  struct Spare {
    Spare* next;
  };

  // Small blocks come from an arena, by the size classes of `spare_` or else from its untouched end. Once it is used
  // up they come from malloc, as larger ones do. AddressSanitizer could not see the misuse of an arena's blocks.
#ifdef __SANITIZE_ADDRESS__
  static constexpr std::size_t kArenaBytes = 1;
#else
  static constexpr std::size_t kArenaBytes = std::size_t{2} << 20;
#endif
  static constexpr std::size_t kGranule = 16;
  static constexpr std::size_t kLargestSmall = 1024;
  static constexpr std::size_t size_class(std::size_t bytes) { return (bytes + kGranule - 1) / kGranule; }

  bool is_in_arena(const void* block) const {
    return std::bit_cast<std::uintptr_t>(block) - std::bit_cast<std::uintptr_t>(arena_.start()) < kArenaBytes;
  }
  [[gnu::always_inline]] void* take_small(std::size_t granules) {
    if (Spare* block = spare_[granules]) {
      spare_[granules] = block->next;
      return block;
    }
    const std::size_t bytes = std::max<std::size_t>(granules, 1) * kGranule;
    if (arena_used_ + bytes > kArenaBytes) return nullptr;
    return arena_.start() + std::exchange(arena_used_, arena_used_ + bytes);
  }
  static void* take_from_system(std::size_t bytes);
  void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override { return take(bytes); }
  void do_deallocate(void* block, std::size_t bytes, std::size_t /*alignment*/) override { give_back(block, bytes); }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  std::size_t used_ = 0;
  std::size_t limit_ = std::numeric_limits<std::size_t>::max();
  ReservedMemory arena_{kArenaBytes};
  std::size_t arena_used_ = 0;
  std::array<Spare*, kLargestSmall / kGranule + 1> spare_{};
  std::unique_ptr<TextNotes> notes_;
  std::int64_t memory_mb_ = 0;
  Deadline deadline_;
  Deadline slow_after_;
  Container* live_ = nullptr;
  Container* dying_ = nullptr;
  bool destroying_ = false;
};

// For the containers that scripts make by the thousand: unlike a std::pmr allocator, it needs no virtual call.
template <typename Item>
struct HeapAllocator {
  using value_type = Item;  // NOLINT(readability-identifier-naming): the standard names it

  explicit HeapAllocator(Heap& owner) : heap(&owner) {}
  template <typename Other>
  explicit HeapAllocator(const HeapAllocator<Other>& other) : heap(other.heap) {}

  Item* allocate(std::size_t count) { return static_cast<Item*>(heap->take(count * sizeof(Item))); }
  void deallocate(Item* items, std::size_t count) noexcept { heap->give_back(items, count * sizeof(Item)); }
  bool operator==(const HeapAllocator&) const = default;

  Heap* heap;
};

template <typename Item>
using HeapVector = std::vector<Item, HeapAllocator<Item>>;

}  // namespace scl
