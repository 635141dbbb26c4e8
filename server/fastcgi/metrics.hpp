// The pool's counters, and their form for Prometheus. Any thread may use them.
#pragma once

#include <array>
#include <atomic>

#include "cgi/handler.hpp"
#include "server/fastcgi/event_loop.hpp"
#include "server/fastcgi/scheduler.hpp"

namespace scl::fastcgi {

class Metrics {
 public:
  // `duration_us` runs from the request's arrival, so it includes the wait for a worker.
  void count(int status, std::int64_t duration_us, const Outcome& outcome);

  // Why a request got no worker.
  enum class Shed : std::uint8_t { QueueFull, WaitedTooLong, VisitorLeft };
  void count(Shed why) { ++by_shedding_.at(static_cast<std::size_t>(why)); }

  std::string render(Scheduler::Load load, EventLoop::Holdings holdings, std::uint64_t dropped_log_lines) const;

 private:
  using Counter = std::atomic<std::uint64_t>;
  static constexpr auto kBucketsUs =
      std::to_array<std::int64_t>({100, 250, 1000, 2500, 10'000, 25'000, 100'000, 250'000, 1'000'000, 10'000'000});

  std::array<Counter, 4> by_class_{};  // 2xx to 5xx
  std::array<Counter, 3> by_fault_{};
  std::array<Counter, 3> by_shedding_{};
  std::array<Counter, kBucketsUs.size() + 1> by_duration_{};
  Counter total_us_ = 0;
  Counter cache_hits_ = 0;
  Counter cache_misses_ = 0;
};

}  // namespace scl::fastcgi
