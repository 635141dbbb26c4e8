#include "interp/vm/heap.hpp"

#include <algorithm>
#include <cstdlib>

#include "interp/base/error.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/vm/containers.hpp"

namespace scl {
namespace {

// Keeping freed blocks would hide their misuse from AddressSanitizer.
#ifdef __SANITIZE_ADDRESS__
constexpr std::size_t kMaxSpareBytes = 1;
#else
constexpr std::size_t kMaxSpareBytes = kMegabyte / 4;
#endif

}  // namespace

Heap::~Heap() {
  for (Spare* block : spare_) {
    while (block != nullptr) std::free(std::exchange(block, block->next));
  }
}

void Heap::begin_run(Limits limits) {
  limits_ = limits;
  used_ = 0;
  limit_ = limits.memory_mb > 0 ? static_cast<std::size_t>(limits.memory_mb) * kMegabyte : kNowhere;
  deadline_ms_ = coarse_ms() + limits.timeout_ms;
}

void Heap::end_run() noexcept {
  for (Container* container = live_; container != nullptr; container = container->next) ++container->references;
  for (Container* container = live_; container != nullptr; container = container->next) container->clear();
  while (live_ != nullptr) destroy(*live_);
}

void* Heap::take_fresh(std::size_t bytes) {
  void* block = std::malloc(std::max<std::size_t>(size_class(bytes), 1) * kGranule);
  if (block == nullptr) throw Error({.message = "the machine has no memory left"}, Fault::Memory);
  return block;
}

void Heap::give_back(void* block, std::size_t bytes) noexcept {
  used_ -= bytes;
  if (bytes > kLargestKept || spare_bytes_ + kGranule > kMaxSpareBytes) {
    std::free(block);
    return;
  }
  Spare*& first = spare_[size_class(bytes)];
  first = std::construct_at(static_cast<Spare*>(block), Spare{first});
  spare_bytes_ += size_class(bytes) * kGranule;
}

void Heap::out_of_memory() const {
  throw Error(
      {.message = limits_.memory_mb > 0 ? fmt::format("the page needs more than {} MB of memory", limits_.memory_mb)
                                        : "this needs more memory than a value can hold",
       .hint = "look for a string or list that grows without end, or raise memory_mb"},
      Fault::Memory);
}

void Heap::out_of_time() const {
  throw Error({.message = fmt::format("the page ran for more than {} ms", limits_.timeout_ms),
               .hint = "look for a loop, command or query that never ends, or raise timeout_ms"},
              Fault::Timeout);
}

int Heap::remaining_ms(int longest) const {
  if (!has_deadline()) return longest;
  return static_cast<int>(std::clamp<std::int64_t>(deadline_ms_ - coarse_ms(), 0, longest));
}

void Heap::adopt(Container& container) noexcept {
  container.next = std::exchange(live_, &container);
  if (container.next != nullptr) container.next->previous = &container;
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
      std::destroy_at(static_cast<Map*>(dead));
      give_back(dead, sizeof(Map));
    }
  }
  destroying_ = false;
}

}  // namespace scl
