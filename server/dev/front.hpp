// Plays the part of a front server for one site, and shows a browser what went wrong.
#pragma once

#include "cgi/handler.hpp"
#include "server/dev/http_server.hpp"
#include "server/dev/live_reload.hpp"

namespace scl::dev {

class Front {
 public:
  explicit Front(Sites& sites);

  // Any thread may call these.
  Response respond(const HttpRequest& request);
  std::shared_ptr<const Site> site();  // the last that could be opened

 private:
  struct Visit;

  Response fetch(Visit& visit);
  Response run_page(Visit& visit, std::string_view path, std::string_view query);

  Sites& sites_;
  Watcher watcher_;
  std::mutex mutex_;
  std::shared_ptr<const Site> site_;
  std::vector<std::unique_ptr<Handler>> idle_handlers_;
};

}  // namespace scl::dev
