// Learns from the kernel when a symbolic link on the way to a site is switched. Pages then leave the old release at
// once, before it can be removed under them, and no request has to resolve the site's path.
#pragma once

#include <set>

#include "interp/base/system.hpp"

namespace scl::fastcgi {

class LinkWatcher {
 public:
  LinkWatcher();

  // Readable when something has happened. Negative if the system has no watcher to spare.
  int descriptor() const { return queue_.get(); }

  // Watches each link that the absolute path leads through.
  void follow(const std::string& path, int depth = 0);

  bool watches_any() const { return !links_.empty(); }

  // Reads all that has happened, and says whether a link was among it.
  bool has_switched();

 private:
  Descriptor queue_;
  std::set<std::pair<int, std::string>> links_;  // each by its folder's watch, and its name
};

}  // namespace scl::fastcgi
