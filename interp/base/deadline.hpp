// The time by which a run, or one of its waits, must end. It is a small value, and reading it takes no system call.
#pragma once

#include <cstdint>
#include <limits>

namespace scl {

class Deadline {
 public:
  Deadline() = default;  // there is none

  // From now, for a run with this `timeout_ms` setting, where 0 is no limit.
  explicit Deadline(std::int64_t timeout_ms);

  // This one, or that long from now if that is sooner.
  Deadline within(int ms) const;

  bool is_set() const { return end_ms_ != kNever; }
  bool has_passed() const { return is_set() && remaining_ms() == 0; }

  // At most `longest`, and 0 once the time is over.
  int remaining_ms(int longest = std::numeric_limits<int>::max()) const;

  // Throws an Error once the time is over.
  void check() const {
    if (has_passed()) expire();
  }
  [[noreturn]] void expire() const;

 private:
  static constexpr std::int64_t kNever = std::numeric_limits<std::int64_t>::max();

  std::int64_t end_ms_ = kNever;
  std::int64_t timeout_ms_ = 0;  // for the message
};

}  // namespace scl
