// The requests that wait for a worker, ordered so that a flood of one slow page does not hold up the others.
//
// Requests of one method and path form a line, and are served in order. A line that has just used a worker for some
// time lets the other lines go first for as long again. Lines are grouped by their path's first step, and the groups
// take turns in the same way, so that /blog/1, /blog/2 and so on have one turn among them. No line waits for ever,
// because a turn is a moment of the clock. The caller does the locking.
#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <vector>

namespace scl::fastcgi {

class Connection;

class Backlog {
 public:
  struct Entry {
    explicit Entry(std::shared_ptr<Connection> its_connection);

    std::shared_ptr<Connection> connection;
    std::int64_t arrival_us;
    std::uint16_t group;
    std::uint16_t line;
    bool counts_as_login = false;
  };

  // How many requests may run at once from lines whose last request hashed a password.
  void set_max_logins(std::size_t count) { max_logins_ = count; }

  void push(Entry entry);
  std::size_t size() const { return entries_.size(); }
  bool has_ready() const;

  // The next request to run, if has_ready(). Give it to finish() when it has run.
  Entry pop();
  void finish(const Entry& entry, std::int64_t start_us, std::int64_t end_us, bool hashed_password);

  // Takes out the requests for which `unwanted` is true.
  std::vector<std::shared_ptr<Connection>> withdraw(const std::function<bool(Connection&)>& unwanted);

  // When a request last arrived or ended, which spares its user a look at the clock.
  std::int64_t latest_us() const { return latest_us_; }

 private:
  // Lines are found by a hash. Two that collide only share their turns.
  static constexpr std::size_t kLines = 4096;

  struct Line {
    std::int64_t turn_us = 0;
    std::int32_t cost_us = 0;
    bool is_login = false;
  };

  bool is_ready(const Entry& entry) const { return logins_ < max_logins_ || !lines_[entry.line].is_login; }

  std::deque<Entry> entries_;
  std::array<Line, kLines> groups_{};
  std::array<Line, kLines> lines_{};
  std::size_t logins_ = 0;
  std::size_t max_logins_ = 1;
  std::int64_t latest_us_ = 0;
};

}  // namespace scl::fastcgi
