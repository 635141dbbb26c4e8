// Carries log lines to standard error on a thread of its own, so that a log that stalls never holds up a response.
// Lines that do not fit its buffer are dropped and counted. If no thread can be started, a line is written only if the
// log takes it at once.
#pragma once

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>

#include "cgi/log.hpp"

namespace scl::fastcgi {

class LogWriter {
 public:
  LogWriter();
  LogWriter(const LogWriter&) = delete;
  LogWriter& operator=(const LogWriter&) = delete;
  ~LogWriter() { close(); }

  void write(const LogEvent& event);
  void close();  // writes what is left, unless the log has stalled
  void use_json(bool json) { json_ = json; }
  std::uint64_t dropped() const { return dropped_; }

 private:
  void run();
  void send(std::string_view lines) const;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::string pending_;
  std::atomic<bool> json_ = false;
  std::atomic<bool> stopping_ = false;
  std::atomic<std::uint64_t> dropped_ = 0;
  bool has_thread_ = false;
  std::thread thread_;
};

}  // namespace scl::fastcgi
