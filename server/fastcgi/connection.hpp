// One connection from a front server, as the pool sees it: a request that has arrived whole, and a way to answer it.
// Only one thread has a connection at a time: the event loop's until a request is whole, then whoever answers it.
#pragma once

#include <memory>

#include "cgi/response.hpp"
#include "server/fastcgi/decoder.hpp"

namespace scl::fastcgi {

class Connection {
 public:
  virtual ~Connection() = default;

  virtual const DecodedRequest& request() const = 0;
  virtual std::int64_t arrival_us() const = 0;

  // Never waits: what the socket does not take at once is left to the event loop. `scratch` is reusable storage.
  // The request is gone afterwards.
  virtual void respond(const Response& response, bool head_only, std::string& scratch) = 0;

  // Whether the front server has stopped waiting for the answer. This asks the kernel. If so, let the connection go.
  virtual bool is_deserted() = 0;

  // Sends a short response and ends the connection. The request stays whole, for a thread that is still reading it.
  virtual void give_up(const Response& response) = 0;
};

}  // namespace scl::fastcgi
