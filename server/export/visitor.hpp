// Asks a site for one path after another, as a visitor with no cookies would through a front server.
// A visitor serves one thread at a time.
#pragma once

#include "cgi/handler.hpp"

namespace scl::exporter {

struct Origin {
  std::string host = "localhost";
  bool secure = false;
};

struct Answer {
  Response response{};
  std::string
      static_file{};  // its real path, if the answer is that file; then the body is read only if it can have links
  bool own_error_page = false;
  std::vector<Diagnostic> diagnostics{};
  std::vector<std::string> missing_includes{};

  bool failed() const;  // the page or one of its includes ended in an error
};

// The real path of the static file that answers for a path, if there is one and it may be exported.
std::optional<std::string> find_public_file(const Site& site, std::string_view path);

class Visitor {
 public:
  Visitor(Sites& sites, const Site& site, Origin origin) : site_(site), origin_(std::move(origin)), handler_(sites) {}

  // `path` is decoded and normalised. Includes are resolved, and CGI programs run.
  Answer visit(const std::string& path);

 private:
  const Site& site_;
  Origin origin_;
  Handler handler_;
};

}  // namespace scl::exporter
