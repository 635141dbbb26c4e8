// What one rendering thread keeps between requests, and the means to take a request away from it.
//
// A page's time limit is checked by the VM and by whatever waits on its behalf. Inside a library or a system call
// nothing checks it, and a thread cannot be stopped safely. So another thread looks in from time to time, and if the
// same page is still there well past its limit, takes the request and answers it.
#pragma once

#include <mutex>

#include "cgi/handler.hpp"
#include "cgi/last_resort.hpp"
#include "server/fastcgi/connection.hpp"

namespace scl::fastcgi {

class Worker {
 public:
  explicit Worker(Sites& sites) : handler(sites) {}

  void begin(Connection& connection, std::int64_t start_us) {
    const std::lock_guard lock(mutex_);
    connection_ = &connection;
    start_us_ = start_us;
  }

  // False if the request was taken away meanwhile.
  bool end() {
    const std::lock_guard lock(mutex_);
    return std::exchange(connection_, nullptr) != nullptr;
  }

  // For the other thread. If the request is overdue, calls `answer` with its connection, while end() waits.
  template <typename Answer>
  void take_if_overdue(std::int64_t now_us, Answer answer) {
    const std::lock_guard lock(mutex_);
    const std::int64_t allowed_ms = handler.allowed_ms();
    if (connection_ != nullptr && allowed_ms > 0 && now_us - start_us_ > (allowed_ms + kStuckAfterMs) * 1000)
      answer(*std::exchange(connection_, nullptr));
  }

  Handler handler;
  Response response;
  std::string records;

 private:
  std::mutex mutex_;
  Connection* connection_ = nullptr;
  std::int64_t start_us_ = 0;
};

}  // namespace scl::fastcgi
