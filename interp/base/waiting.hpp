// The one way in which a run waits: for a database, the network, a command, a lock or a turn. The other functions here
// are built on wait_until(), so that is the only place where a page gives up its thread's time.
#pragma once

#include <poll.h>

#include <functional>
#include <span>

#include "interp/base/deadline.hpp"
#include "interp/base/system.hpp"

namespace scl {

// Calls `block` until it returns true. Each call may block for the milliseconds that it is given, of which there is at
// least one. False if the deadline has passed first.
[[nodiscard]] bool wait_until(const Deadline& deadline, const std::function<bool(int longest_ms)>& block);

// Until one of the descriptors has an event, which is then in its `revents`.
[[nodiscard]] bool wait_for_events(const Deadline& deadline, std::span<pollfd> wanted);

// For what gives no notice when it is ready. It tries at once, and then after pauses that grow to `longest_pause_us`.
[[nodiscard]] bool wait_by_trying(const Deadline& deadline, int longest_pause_us, const std::function<bool()>& attempt);

// Takes flock()'s exclusive lock. False if that fails, too.
[[nodiscard]] bool lock_exclusively(const Deadline& deadline, const Descriptor& file);

// One pause, for a library that does the trying itself.
[[nodiscard]] bool wait_a_moment(const Deadline& deadline);

}  // namespace scl
