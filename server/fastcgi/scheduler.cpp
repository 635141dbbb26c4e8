#include "server/fastcgi/scheduler.hpp"

#include <fmt/core.h>
#include <sys/resource.h>

#include <algorithm>

#include "interp/base/system.hpp"

namespace scl::fastcgi {
namespace {

constexpr auto kTick = std::chrono::milliseconds(2);
constexpr int kIdleTicks = 5;                 // after which the watchman sleeps until the next request
constexpr std::int64_t kHeavyUs = 150;        // waking a thread costs several microseconds
constexpr std::uint64_t kPagesPerSample = 7;  // asking whether a page waited takes two system calls
constexpr std::int64_t kThreadRetryMs = 1000;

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
  backlog_.set_max_logins(std::max<std::size_t>(1, workers * 3 / 4));
}

bool Scheduler::submit(Job job) {
  Backlog::Entry entry(std::move(job));
  const std::lock_guard lock(mutex_);
  if (rendering_ + backlog_.size() >= capacity() + max_queue_) return false;
  backlog_.push(std::move(entry));
  return true;
}

std::vector<Scheduler::Job> Scheduler::withdraw(const std::function<bool(Connection&)>& unwanted) {
  const std::lock_guard lock(mutex_);
  return backlog_.withdraw(unwanted);
}

void Scheduler::write_off() {
  const std::lock_guard lock(mutex_);
  ++written_off_;
}

void Scheduler::stop() {
  const std::lock_guard lock(mutex_);
  stopping_ = true;
  watchman_.notify_one();
  for (std::condition_variable* sleeper : std::exchange(sleepers_, {})) sleeper->notify_one();
}

Scheduler::Load Scheduler::load() const {
  const std::lock_guard lock(mutex_);
  const std::size_t usable =
      next_thread_ms_ == 0 ? capacity() : std::clamp<std::size_t>(threads_.size(), 1, capacity());
  return {workers_, rendering_, backlog_.size(), rendering_ < usable ? 0 : precise_us() - last_start_us_};
}

// Threads are made only when they are needed.
void Scheduler::call_for_help() {
  if (!sleepers_.empty()) {
    sleepers_.back()->notify_one();
    sleepers_.pop_back();
    return;
  }
  if (threads_.size() > capacity() || stopping_ || (next_thread_ms_ != 0 && coarse_ms() < next_thread_ms_)) return;
  try {
    threads_.emplace_back([this] { work(); });
    next_thread_ms_ = 0;
  } catch (const std::system_error& refusal) {
    if (std::exchange(next_thread_ms_, coarse_ms() + kThreadRetryMs) != 0) return;
    duties_.warn(fmt::format("cannot start another thread: {}; going on with {}. Raise ulimit -u or TasksMax",
                             system_message(refusal.code().value()), threads_.size() + 1));
  }
}

// The watchman compares two counters across a tick. If nobody leads now and no step of the loop has ended since it last
// looked, the thread that laid the lead down is still on its page. If a request is ready and none has been started,
// every thread that is awake is busy. In either case it wakes another.
bool Scheduler::run() {
  Render render;
  std::unique_lock lock(mutex_);
  call_for_help();
  for (int idle_ticks = 0; !stopping_;) {
    const std::uint64_t started = started_;
    const std::uint64_t leads = leads_;
    watchman_.wait_for(lock, kTick);
    if ((!led_ && leads == leads_) || (can_render() && started == started_)) {
      if (next_thread_ms_ != 0) stand_in(lock, render);
      call_for_help();
    }
    idle_ticks = led_ && started == started_ && !can_render() ? idle_ticks + 1 : 0;
    if (idle_ticks < kIdleTicks) continue;
    watching_ = false;
    watchman_.wait(lock, [this] { return watching_ || stopping_; });
  }
  const bool all_are_back = written_off_ == 0;
  lock.unlock();
  for (std::thread& thread : threads_) all_are_back ? thread.join() : thread.detach();
  return all_are_back;
}

// The watchman leads until another thread is free to. It renders only if it is the one thread there is.
void Scheduler::stand_in(std::unique_lock<std::mutex>& lock, Render& render) {
  while (!stopping_ && !led_ && sleepers_.empty() && coarse_ms() < next_thread_ms_) {
    lead_once(lock, !threads_.empty() || !can_render());
    if (threads_.empty() && can_render()) render_next(lock, render);
  }
}

// The lead is never passed to a particular thread. A leader clears `led_` after each step of the event loop, and
// whichever thread next holds the lock and finds it clear takes the lead. A thread that has just read a request keeps
// the lock from clearing `led_` to taking the request, so it renders what it read, while that is still in its cache.
// A thread sleeps only if it has nothing to render and another leads, so the last one awake never does.
void Scheduler::work() {
  Render render;
  std::condition_variable alarm;
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (!led_) lead_once(lock, !can_render());
    if (can_render()) {
      render_next(lock, render);
    } else if (led_) {
      sleepers_.push_back(&alarm);
      alarm.wait(lock, [&] { return std::find(sleepers_.begin(), sleepers_.end(), &alarm) == sleepers_.end(); });
    }
  }
}

void Scheduler::lead_once(std::unique_lock<std::mutex>& lock, bool may_wait) {
  led_ = true;
  lock.unlock();
  duties_.lead(may_wait);
  lock.lock();
  led_ = false;
  ++leads_;
}

void Scheduler::render_next(std::unique_lock<std::mutex>& lock, Render& render) {
  Backlog::Entry entry = backlog_.pop();
  ++rendering_;
  ++started_;
  last_start_us_ = backlog_.latest_us();
  if (!std::exchange(watching_, true)) watchman_.notify_one();
  // While this thread renders, nobody may be leading. After a light page it is back sooner than another could wake.
  // So it wakes one only for a further request that is ready, or if pages are heavy and the other thread would have
  // something to run on: a free core, or the time that pages spend waiting.
  const bool heavy = usual_us_ > kHeavyUs;
  const bool another_helps = rendering_ < cores_ || recent_waits_ > 0;
  if (can_render() || (!led_ && heavy && another_helps)) call_for_help();
  const bool sampled = heavy && started_ % kPagesPerSample == 0;
  lock.unlock();
  const long waits = sampled ? waits_of_this_thread() : 0;
  const std::int64_t start_us = precise_us();
  if (!render) render = duties_.make_render();
  const Rendered rendered = render(entry.connection, start_us);
  entry.connection = nullptr;
  const std::int64_t end_us = precise_us();
  const bool waited = sampled && waits_of_this_thread() != waits;
  lock.lock();
  backlog_.finish(entry, start_us, end_us, rendered.hashed_password);
  if (sampled || !heavy) recent_waits_ = std::clamp(recent_waits_ + (waited ? 2 : -1), -8, 8);
  // One page that was slow, or was interrupted, should not make all of them count as heavy.
  usual_us_ += (std::min(end_us - start_us, 4 * kHeavyUs) - usual_us_) / 8;
  --rendering_;
  if (rendered.was_written_off) --written_off_;
}

}  // namespace scl::fastcgi
