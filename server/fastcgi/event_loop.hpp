// The pool's dealings with the outside, on Boost.Asio: the listener, connections, their deadlines, and signals.
#pragma once

#include <functional>
#include <memory>

#include "interp/base/system.hpp"
#include "server/fastcgi/connection.hpp"

namespace scl::fastcgi {

// All are called by the thread that is in step().
class Events {
 public:
  virtual ~Events() = default;

  virtual void on_request(std::shared_ptr<Connection> connection) = 0;  // it must be answered
  virtual void on_refusal(const Refusal& refusal) = 0;                  // it has been answered
  virtual void on_warning(std::string message) = 0;
  virtual void on_reload() = 0;   // SIGHUP
  virtual void on_stopped() = 0;  // after SIGTERM or SIGINT, the last request has been answered
};

class EventLoop {
 public:
  // The signals may be blocked until this has been made; it unblocks them for the calling thread.
  EventLoop(Descriptor listener, Events& events);
  ~EventLoop();

  // Handles at most one event. Only one thread may be in it at a time.
  void step(bool wait);

  void set_limits(std::int64_t max_body_mb, std::int64_t peer_timeout_ms);
  std::size_t connection_count() const;

 private:
  class Loop;
  class Peer;

  std::unique_ptr<Loop> loop_;
};

}  // namespace scl::fastcgi
