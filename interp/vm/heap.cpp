#include "interp/vm/heap.hpp"

#include <algorithm>
#include <cstdlib>

#include "interp/base/error.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/text_notes.hpp"

namespace scl {

Heap::Heap() = default;

Heap::~Heap() {
  if (notes_ != nullptr) notes_->clear();
}

void Heap::begin_run(Limits limits) {
  memory_mb_ = limits.memory_mb;
  limit_ = limits.memory_mb > 0 ? static_cast<std::size_t>(limits.memory_mb) * kMegabyte : kNowhere;
  deadline_ = Deadline(limits.timeout_ms);
  slow_after_ = Deadline(limits.slow_ms);
}

void Heap::end_run() noexcept {
  if (notes_ != nullptr) notes_->clear();
  for (Container* container = live_; container != nullptr; container = container->next) ++container->references;
  for (Container* container = live_; container != nullptr; container = container->next) container->clear();
  while (live_ != nullptr) destroy(*live_);
  if (used_ > 0) return;
  // The next run gets its blocks in order again, which suits the processor's caches.
  spare_.fill(nullptr);
  arena_used_ = 0;
}

TextNotes& Heap::notes() {
  if (notes_ == nullptr) notes_ = std::make_unique<TextNotes>();
  return *notes_;
}

void* Heap::take_from_system(std::size_t bytes) {
  void* block = std::malloc(std::max<std::size_t>(bytes, 1));
  if (block == nullptr) throw Error({.message = "the machine has no memory left"}, Fault::Memory);
  return block;
}

void fail_out_of_memory(std::int64_t memory_mb) {
  throw Error({.message = memory_mb > 0 ? fmt::format("the page needs more than {} MB of memory", memory_mb)
                                        : "this needs more memory than a value can hold",
               .hint = "look for a string or list that grows without end, or raise memory_mb"},
              Fault::Memory);
}

// Works through a queue, so that freeing a long chain does not recurse.
void Heap::destroy(Container& container) noexcept {
  (container.previous == nullptr ? live_ : container.previous->next) = container.next;
  if (container.next != nullptr) container.next->previous = container.previous;
  container.next = std::exchange(dying_, &container);
  if (std::exchange(destroying_, true)) return;
  while (dying_ != nullptr) {
    Container* dead = std::exchange(dying_, dying_->next);
    if (dead->kind == Kind::List) {
      std::destroy_at(static_cast<List*>(dead));
      give_back(dead, sizeof(List));
    } else {
      const std::size_t bytes = static_cast<Map*>(dead)->allocated_bytes();
      std::destroy_at(static_cast<Map*>(dead));
      give_back(dead, bytes);
    }
  }
  destroying_ = false;
}

}  // namespace scl
