#include "interp/base/waiting.hpp"

#include <sys/file.h>
#include <unistd.h>

#include <algorithm>

namespace scl {

bool wait_until(const Deadline& deadline, const std::function<bool(int longest_ms)>& block) {
  for (int left_ms = deadline.remaining_ms(); left_ms > 0; left_ms = deadline.remaining_ms()) {
    if (block(left_ms)) return true;
  }
  return false;
}

bool wait_for_events(const Deadline& deadline, std::span<pollfd> wanted) {
  return wait_until(deadline,
                    [wanted](int longest_ms) { return ::poll(wanted.data(), wanted.size(), longest_ms) > 0; });
}

bool wait_by_trying(const Deadline& deadline, int longest_pause_us, const std::function<bool()>& attempt) {
  int pause_us = 50;
  return attempt() || wait_until(deadline, [&](int /*longest_ms*/) {
           pause_us = std::min(2 * pause_us, longest_pause_us);
           ::usleep(static_cast<useconds_t>(pause_us));
           return attempt();
         });
}

bool lock_exclusively(const Deadline& deadline, const Descriptor& file) {
  constexpr int kLongestPauseUs = 200;
  int result = 0;
  const auto is_settled = [&] {
    result = ::flock(file.get(), LOCK_EX | LOCK_NB);
    return result == 0 || errno != EWOULDBLOCK;
  };
  if (deadline.is_set()) return wait_by_trying(deadline, kLongestPauseUs, is_settled) && result == 0;
  const auto block = [&](int /*longest_ms*/) {
    result = ::flock(file.get(), LOCK_EX);
    return result == 0 || errno != EINTR;
  };
  return (is_settled() || wait_until(deadline, block)) && result == 0;
}

bool wait_a_moment(const Deadline& deadline) {
  return wait_until(deadline, [](int /*longest_ms*/) { return ::usleep(1000) == 0; });
}

}  // namespace scl
