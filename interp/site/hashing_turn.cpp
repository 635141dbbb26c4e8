#include "interp/site/hashing_turn.hpp"

#include <sched.h>

#include <algorithm>
#include <condition_variable>
#include <mutex>
#include <vector>

#include "interp/base/waiting.hpp"

namespace scl {
namespace {

int usable_cores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : CPU_SETSIZE;
}

struct HashingQueue {
  std::mutex mutex;
  std::condition_variable moved;
  std::vector<const HashingTurn*> turns;  // the first `cores` of them are hashing
  int cores = usable_cores();
};

HashingQueue& hashing_queue() {
  static HashingQueue queue;
  return queue;
}

}  // namespace

HashingTurn::HashingTurn(const Deadline& deadline) {
  HashingQueue& queue = hashing_queue();
  std::unique_lock lock(queue.mutex);
  queue.turns.push_back(this);
  const auto has_come = [&] { return std::ranges::find(queue.turns, this) - queue.turns.begin() < queue.cores; };
  const auto block = [&](int longest_ms) {
    return queue.moved.wait_for(lock, std::chrono::milliseconds(longest_ms), has_come);
  };
  if (has_come() || wait_until(deadline, block)) return;
  std::erase(queue.turns, this);
  deadline.expire();
}

HashingTurn::~HashingTurn() {
  HashingQueue& queue = hashing_queue();
  const std::lock_guard lock(queue.mutex);
  std::erase(queue.turns, this);
  queue.moved.notify_all();
}

}  // namespace scl
