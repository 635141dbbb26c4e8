// The front servers that `scl setup` can configure. Another is a file like nginx.cpp.
#pragma once

#include "interp/cli/releases.hpp"
#include "interp/cli/service.hpp"
#include "interp/cli/setup/changes.hpp"

namespace scl::setup {

// A site, and where it is to be served.
struct Plan {
  std::string name;
  std::vector<std::string> hosts;
  Publication publication;
  Service service;
};

struct Front {
  std::string name;  // of its program and of its unit
  std::string site_file_start;
  std::string site_file_end;

  // The user as whom it connects to a site's socket.
  std::string (*user)();

  // What in its present configuration has that host, apart from the site's own file.
  std::optional<std::string> (*rival)(const std::string& host, const std::string& site_file);

  void (*configure)(Changes& changes, const Plan& plan, const std::string& site_file);

  // Has the server check its files. The hint is for the Error if they are bad.
  void (*check)(const Changes& changes, const std::string& hint);

  // After a reload that failed, once the files are as they were. Null if nothing is needed.
  void (*recover)();

  // The last lines of the output: where the site is, and what is left to do for HTTPS.
  std::string (*farewell)(const Plan& plan, const std::string& site_file);

  // The file that has a site's host names, and that its operator may edit.
  std::string site_file(const std::string& site) const { return site_file_start + site + site_file_end; }
};

Front nginx_front();
Front caddy_front();

// Whether a configuration has the host name as a word, outside its comments.
bool names_host(std::string_view configuration, const std::string& host);

}  // namespace scl::setup
