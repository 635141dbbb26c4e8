// The pool's dealings with the outside, on Boost.Asio: the listeners, connections, their deadlines, and signals.
#pragma once

#include <functional>
#include <memory>

#include "interp/site/settings.hpp"
#include "server/fastcgi/connection.hpp"
#include "server/fastcgi/listener.hpp"

namespace scl::fastcgi {

// But for on_warning, all are called by the thread that is in step().
class Events {
 public:
  virtual ~Events() = default;

  virtual void on_request(std::shared_ptr<Connection> connection) = 0;  // it must be answered
  virtual void on_refusal(const Refusal& refusal) = 0;                  // it has been answered
  virtual void on_warning(std::string message) = 0;
  virtual void on_tick() = 0;     // at least four times a second
  virtual void on_reload() = 0;   // SIGHUP
  virtual void on_retire() = 0;   // kRetireSignal; connections now go to the successor as they fall idle
  virtual void on_stopped() = 0;  // the last connection has been closed or handed over
};

class EventLoop {
 public:
  // The signals may be blocked until this has been made; it unblocks them for the calling thread.
  EventLoop(Listener listener, Events& events);
  ~EventLoop();

  // Handles at most one event. Only one thread may be in it at a time, and only that thread may call the next three.
  void step(bool wait);

  void set_limits(const Settings& settings);

  // Calls `action` whenever the descriptor, which stays its owner's, has something to read.
  void watch(int descriptor, std::function<void()> action);

  // Takes no more connections, and ends those that it has once they are answered, as SIGTERM does.
  void stop();
  bool was_terminated() const;  // by SIGTERM or SIGINT

  struct Holdings {
    std::size_t connections;
    std::size_t unsent_bytes;
  };
  Holdings holdings() const;

 private:
  class Loop;

  std::unique_ptr<Loop> loop_;
};

}  // namespace scl::fastcgi
