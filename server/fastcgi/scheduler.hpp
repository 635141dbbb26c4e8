// Shares the event loop and the rendering of pages among one set of threads, with no hand-off in the usual case.
//
// One thread at a time leads, which means running the event loop. When that yields a request, the leader lays the lead
// down and renders the page itself. A light page is done in microseconds, and the same thread leads again: no other
// thread wakes. A watchman wakes one if the lead lies unclaimed for a tick, and while pages are heavy one is woken at
// once, if a core is free for it. There is one more thread than may render, so some thread is always free to lead.
// If the system refuses a thread, the watchman leads in its place, and asks again a second later.
#pragma once

#include <condition_variable>
#include <mutex>
#include <string>
#include <thread>

#include "server/fastcgi/backlog.hpp"

namespace scl::fastcgi {

class Scheduler {
 public:
  using Job = std::shared_ptr<Connection>;

  struct Rendered {
    bool hashed_password = false;
    bool was_written_off = false;
  };
  using Render = std::function<Rendered(const Job& job, std::int64_t start_us)>;

  // What the threads do. All but warn() are called without the scheduler's lock.
  class Duties {
   public:
    virtual ~Duties() = default;

    virtual void lead(bool may_wait) = 0;  // one step of the event loop
    virtual Render make_render() = 0;      // once for each thread, when it first has a page to render
    virtual void warn(std::string message) = 0;
  };

  explicit Scheduler(Duties& duties) : duties_(duties) {}

  // Any thread may call these.
  void set_limits(std::size_t workers, std::size_t max_queue);
  bool submit(Job job);  // false if the queue is full
  std::vector<Job> withdraw(const std::function<bool(Connection&)>& unwanted);
  void write_off();  // a thread may never come back from its page, so another may take its place
  void stop();       // the caller must also make lead() return

  struct Load {
    std::size_t workers;
    std::size_t busy;
    std::size_t queued;
    std::int64_t blocked_us;  // how long every worker has been on the page that it has now; 0 if one is free
  };
  Load load() const;

  // Keeps watch on the calling thread until stop(), and then waits for the other threads. It returns false, without
  // waiting, if one that was written off is still away. The scheduler must then never be destroyed.
  bool run();

 private:
  std::size_t capacity() const { return workers_ + written_off_; }
  bool can_render() const { return rendering_ < capacity() && backlog_.has_ready(); }
  void work();
  void stand_in(std::unique_lock<std::mutex>& lock, Render& render);
  void render_next(std::unique_lock<std::mutex>& lock, Render& render);
  void lead_once(std::unique_lock<std::mutex>& lock, bool may_wait);
  void call_for_help();

  Duties& duties_;

  mutable std::mutex mutex_;
  std::condition_variable watchman_;
  std::vector<std::condition_variable*> sleepers_;  // the last to sleep is woken first, so few threads stay warm
  std::vector<std::thread> threads_;
  std::size_t workers_ = 1;
  std::size_t max_queue_ = 0;
  std::size_t rendering_ = 0;
  std::size_t written_off_ = 0;
  std::uint64_t started_ = 0;
  std::uint64_t leads_ = 0;
  std::int64_t last_start_us_ = 0;
  std::int64_t next_thread_ms_ = 0;  // not 0 while the system refuses threads
  std::int64_t usual_us_ = 0;        // a moving average of the time that a page takes
  int recent_waits_ = 0;             // positive while many pages wait, so that more threads than cores are of use
  std::size_t cores_ = std::thread::hardware_concurrency();
  bool led_ = false;
  bool watching_ = true;
  bool stopping_ = false;
  Backlog backlog_;
};

}  // namespace scl::fastcgi
