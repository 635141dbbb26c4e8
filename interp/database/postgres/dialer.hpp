// Opens and gives up connections to PostgreSQL. libpq can do neither without blocking (it looks names up, obeys
// connect_timeout only in its blocking call, and waits for the answer to a cancellation), so both happen on a thread
// that a page can walk away from.
#pragma once

#include <future>
#include <string>

#include "interp/base/deadline.hpp"
#include "interp/database/postgres/libpq.hpp"

namespace scl {

class PostgresDialer {
 public:
  explicit PostgresDialer(std::string url) : url_(std::move(url)) {}

  // A non-blocking connection, or an Error that shows no part of the password. An attempt that outlasts the
  // deadline goes on, and the next call joins it, so a silent server costs each dialer one thread.
  LibpqOwned<PGconn> connect(const Deadline& deadline);

 private:
  void start(const Deadline& deadline);
  LibpqOwned<PGconn> await(const Deadline& deadline);

  std::string url_;
  std::future<LibpqOwned<PGconn>> attempt_;
};

// Asks the server to stop the connection's statement, and then closes it. Returns at once.
void cancel_and_close(LibpqOwned<PGconn> connection) noexcept;

// Throws an Error with libpq's account of the last failure.
[[noreturn]] void fail_to_reach(const PGconn* connection);

}  // namespace scl
