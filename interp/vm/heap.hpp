// The memory and time that one run may use. Every value of the run is allocated here.
// A heap belongs to one thread and serves one run after another.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <memory_resource>

namespace scl {

struct Container;

// Zero means no limit.
struct Limits {
  std::int64_t timeout_ms = 0;
  std::int64_t memory_mb = 0;
};

class Heap final : public std::pmr::memory_resource {
 public:
  Heap() = default;
  Heap(const Heap&) = delete;
  Heap& operator=(const Heap&) = delete;
  ~Heap() override;

  void begin_run(Limits limits);

  // Frees the containers that only cycles keep alive. No value of the run may be held any longer.
  void end_run() noexcept;

  // Throws an Error if the run's memory would pass its limit.
  void* take(std::size_t bytes) {
    charge(bytes);
    if (bytes > kLargestKept || spare_[size_class(bytes)] == nullptr) return take_fresh(bytes);
    Spare* block = spare_[size_class(bytes)];
    spare_[size_class(bytes)] = block->next;
    spare_bytes_ -= size_class(bytes) * kGranule;
    return block;
  }
  void give_back(void* block, std::size_t bytes) noexcept;

  // Counts memory that is held elsewhere on the run's behalf.
  void charge(std::size_t bytes) {
    require(bytes);
    used_ += bytes;
  }

  // Throws unless that much is still free.
  void require(std::size_t bytes) const {
    if (bytes > available()) out_of_memory();
  }
  std::size_t available() const { return limit_ - used_; }
  std::size_t used() const { return used_; }
  [[noreturn]] void out_of_memory() const;

  // Throws an Error once the run's time is over.
  void check_time() const {
    if (has_deadline() && remaining_ms() == 0) out_of_time();
  }
  [[noreturn]] void out_of_time() const;
  bool has_deadline() const { return limits_.timeout_ms > 0; }

  // At most `longest`, and 0 once the time is over.
  int remaining_ms(int longest = std::numeric_limits<int>::max()) const;

  void adopt(Container& container) noexcept;
  void destroy(Container& container) noexcept;

 private:
  struct Spare {
    Spare* next;
  };

  static constexpr std::size_t kGranule = 32;
  static constexpr std::size_t kLargestKept = 512;
  static constexpr std::size_t size_class(std::size_t bytes) { return (bytes + kGranule - 1) / kGranule; }

  void* take_fresh(std::size_t bytes);
  void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override { return take(bytes); }
  void do_deallocate(void* block, std::size_t bytes, std::size_t /*alignment*/) override { give_back(block, bytes); }
  bool do_is_equal(const memory_resource& other) const noexcept override { return this == &other; }

  std::size_t used_ = 0;
  std::size_t limit_ = std::numeric_limits<std::size_t>::max();
  std::array<Spare*, kLargestKept / kGranule + 1> spare_{};
  std::size_t spare_bytes_ = 0;
  Limits limits_;
  std::int64_t deadline_ms_ = 0;
  Container* live_ = nullptr;
  Container* dying_ = nullptr;
  bool destroying_ = false;
};

}  // namespace scl
