// Shares the event loop and the rendering of pages among one set of threads, with no hand-off in the usual case.
//
// One thread at a time leads, which means running the event loop. When that yields a request, the leader lays the lead
// down and renders the page itself. A light page is done in microseconds, and the same thread leads again: no other
// thread wakes. A watchman wakes one if the lead lies unclaimed for a tick, and while pages are heavy one is woken at
// once, if a core is free for it. There is one more thread than may render, so some thread is always free to lead.
#pragma once

#include <condition_variable>
#include <deque>
#include <functional>
#include <memory>
#include <mutex>
#include <thread>
#include <vector>

namespace scl::fastcgi {

class Connection;

class Scheduler {
 public:
  using Job = std::shared_ptr<Connection>;
  using Render = std::function<void(Job)>;

  // `lead` runs one step of the event loop, waiting for an event if its argument says so. Each thread calls
  // `make_render` once, when it first has a page to render.
  Scheduler(std::function<void(bool)> lead, std::function<Render()> make_render)
      : lead_(std::move(lead)), make_render_(std::move(make_render)) {}

  // Any thread may call these.
  void set_limits(std::size_t workers, std::size_t max_queue);
  bool submit(Job job);  // false if the queue is full
  void stop();           // the caller must also make `lead` return

  struct Load {
    std::size_t workers;
    std::size_t busy;
    std::size_t queued;
  };
  Load load() const;

  // Keeps watch on the calling thread until stop(), and then waits for the other threads.
  void run();

 private:
  bool can_render() const { return !queue_.empty() && rendering_ < workers_; }
  void work();
  void render_next(std::unique_lock<std::mutex>& lock, Render& render);
  void lead_once(std::unique_lock<std::mutex>& lock);
  void call_for_help();

  std::function<void(bool)> lead_;
  std::function<Render()> make_render_;

  mutable std::mutex mutex_;
  std::condition_variable watchman_;
  std::vector<std::condition_variable*> sleepers_;  // the last to sleep is woken first, so few threads stay warm
  std::vector<std::thread> threads_;
  std::deque<Job> queue_;
  std::size_t workers_ = 1;
  std::size_t max_queue_ = 0;
  std::size_t rendering_ = 0;
  std::uint64_t started_ = 0;
  std::uint64_t leads_ = 0;
  std::int64_t usual_us_ = 0;  // a moving average of the time that a page takes
  int recent_waits_ = 0;       // positive while many pages wait, so that more threads than cores are of use
  std::size_t cores_ = std::thread::hardware_concurrency();
  bool led_ = false;
  bool watching_ = true;
  bool stopping_ = false;
};

}  // namespace scl::fastcgi
