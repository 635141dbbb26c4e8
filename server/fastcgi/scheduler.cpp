#include "server/fastcgi/scheduler.hpp"

#include <sys/resource.h>

#include <algorithm>

#include "interp/base/system.hpp"

namespace scl::fastcgi {
namespace {

constexpr auto kTick = std::chrono::milliseconds(2);
constexpr int kIdleTicks = 5;           // after which the watchman sleeps until the next request
constexpr std::int64_t kHeavyUs = 150;  // waking a thread costs several microseconds

// How often it has given up the processor, as it does for a database, a command or the disk.
long waits_of_this_thread() {
  rusage usage{};
  ::getrusage(RUSAGE_THREAD, &usage);
  return usage.ru_nvcsw;
}

}  // namespace

void Scheduler::set_limits(std::size_t workers, std::size_t max_queue) {
  const std::lock_guard lock(mutex_);
  workers_ = workers;
  max_queue_ = max_queue;
}

bool Scheduler::submit(Job job) {
  const std::lock_guard lock(mutex_);
  if (rendering_ + queue_.size() >= workers_ + max_queue_) return false;
  queue_.push_back(std::move(job));
  return true;
}

void Scheduler::stop() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  watchman_.notify_one();
  for (std::condition_variable* sleeper : std::exchange(sleepers_, {})) sleeper->notify_one();
}

Scheduler::Load Scheduler::load() const {
  const std::lock_guard lock(mutex_);
  return {workers_, rendering_, queue_.size()};
}

// Threads are made only when they are needed.
void Scheduler::call_for_help() {
  if (!sleepers_.empty()) {
    sleepers_.back()->notify_one();
    sleepers_.pop_back();
  } else if (threads_.size() <= workers_ && !stopping_) {
    threads_.emplace_back([this] { work(); });
  }
}

void Scheduler::run() {
  std::unique_lock lock(mutex_);
  call_for_help();
  for (int idle_ticks = 0; !stopping_;) {
    const std::uint64_t started = started_;
    const std::uint64_t leads = leads_;
    watchman_.wait_for(lock, kTick);
    if ((!led_ && leads == leads_) || (can_render() && started == started_)) call_for_help();
    idle_ticks = led_ && started == started_ && !can_render() ? idle_ticks + 1 : 0;
    if (idle_ticks < kIdleTicks) continue;
    watching_ = false;
    watchman_.wait(lock, [this] { return watching_ || stopping_; });
  }
  lock.unlock();
  for (std::thread& thread : threads_) thread.join();
}

void Scheduler::work() {
  Render render;
  std::condition_variable alarm;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (!led_) lead_once(lock);
    if (can_render()) {
      render_next(lock, render);
    } else if (led_) {
      sleepers_.push_back(&alarm);
      alarm.wait(lock, [&] { return std::find(sleepers_.begin(), sleepers_.end(), &alarm) == sleepers_.end(); });
    }
  }
}

void Scheduler::lead_once(std::unique_lock<std::mutex>& lock) {
  const bool may_wait = !can_render();
  led_ = true;
  lock.unlock();
  lead_(may_wait);
  lock.lock();
  led_ = false;
  ++leads_;
}

void Scheduler::render_next(std::unique_lock<std::mutex>& lock, Render& render) {
  Job job = std::move(queue_.front());
  queue_.pop_front();
  ++rendering_;
  ++started_;
  if (!std::exchange(watching_, true)) watchman_.notify_one();
  const bool heavy = usual_us_ > kHeavyUs;
  const bool another_helps = rendering_ < cores_ || recent_waits_ > 0;
  if (can_render() || (!led_ && heavy && another_helps)) call_for_help();
  lock.unlock();
  const long waits = heavy ? waits_of_this_thread() : 0;
  const std::int64_t start_us = precise_us();
  if (!render) render = make_render_();
  render(std::move(job));
  // One page that was slow, or was interrupted, should not make all of them count as heavy.
  const std::int64_t taken_us = std::min(precise_us() - start_us, 4 * kHeavyUs);
  const bool waited = heavy && waits_of_this_thread() != waits;
  lock.lock();
  recent_waits_ = std::clamp(recent_waits_ + (waited ? 2 : -1), -8, 8);
  usual_us_ += (taken_us - usual_us_) / 8;
  --rendering_;
}

}  // namespace scl::fastcgi
