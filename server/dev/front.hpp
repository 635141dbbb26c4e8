// Plays the part of nginx for one site: static files, pages through the one handler, and server-side includes.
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

  Response fetch(Visit& visit, std::string_view target, int depth);
  Response run_page(Visit& visit, std::string_view path, std::string_view query, bool included);
  std::string include(Visit& visit, const std::string& target, std::string_view parent, int depth);

  Sites& sites_;
  Watcher watcher_;
  std::mutex mutex_;
  std::shared_ptr<const Site> site_;
  std::vector<std::unique_ptr<Handler>> idle_handlers_;
};

}  // namespace scl::dev
