// Reloads the browser when the site changes. Each tab polls for the site's version: a held connection per tab would
// use up the six that a browser allows for one host.
#pragma once

#include <mutex>

#include "interp/base/system.hpp"
#include "interp/site/site.hpp"

namespace scl::dev {

constexpr std::string_view kReloadScriptPath = "/__scl/reload.js";
constexpr std::string_view kVersionPath = "/__scl/version";

std::string_view reload_script();

// Adds the tag that loads the script to an HTML page.
void add_reload_tag(std::string& page, std::string_view version, bool was_posted);

class Watcher {
 public:
  // Changes whenever a file of the site does, and when the server is restarted. Unless `exact`, it may be a moment old.
  std::string version(const Site& site, bool exact);

  // What pages themselves write is no change: a page that counts its visitors would reload for ever.
  void begin_page();
  void end_page(const Site& site);

 private:
  std::mutex mutex_;
  std::uint64_t changes_ = static_cast<std::uint64_t>(precise_us());
  std::size_t sources_ = 0;
  std::size_t data_ = 0;
  std::int64_t scanned_ms_ = 0;
  int running_pages_ = 0;
};

}  // namespace scl::dev
