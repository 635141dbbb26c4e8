// The one request handler. Every gateway gives it CGI variables and a body, and sends the response that it makes.
// A handler belongs to one thread, and keeps that thread's caches and database connections.
#pragma once

#include "cgi/served_request.hpp"

namespace scl {

class Handler {
 public:
  explicit Handler(Sites& sites) : workspaces_(sites) {}

  // Always fills in the response: a failure gives the visitor a plain page, with none of the failed page's output.
  Outcome handle(std::span<const NamedView> variables, std::string_view body, Response& response, Journal& journal);

  // The time that the request being handled may take, its error page's and its includes' too; 0 is no limit. Any thread
  // may ask.
  std::int64_t allowed_ms() const { return allowed_ms_.load(std::memory_order_relaxed); }

 private:
  Workspaces workspaces_;
  RequestBuffers buffers_;
  std::atomic<std::int64_t> allowed_ms_ = Settings().timeout_ms;  // until a site has been opened
};

}  // namespace scl
