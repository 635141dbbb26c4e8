// The releases of a site. For the target /srv/site they are kept in this layout:
//   /srv/site            a link to the current release
//   /srv/site.releases/N a copy of the site, in which each writable folder is a link into the next folder
//   /srv/site.shared/    the live data, where missing folders are made and nothing else is touched
#pragma once

#include <string>
#include <vector>

#include "interp/site/settings.hpp"

namespace scl {

// A site that is to be published. Every function throws an Error on failure.
class Publication {
 public:
  // Changes nothing. It fails for what no release can be made of, such as bad settings or a target that is not ours.
  Publication(const std::string& site, const std::string& target);

  const std::string& site() const { return site_; }  // a real path
  const std::string& target() const { return target_; }
  std::string shared() const { return target_ + ".shared"; }
  std::string releases() const { return target_ + ".releases"; }
  const Settings& settings() const { return settings_; }

  // The folders that hold live data, as names relative to the site. None lies inside another.
  const std::vector<std::string>& live_folders() const { return live_; }

  // Whether the current release is what publish() would make.
  bool is_live() const;

  // Makes the release, switches to it, and removes old ones. Returns the folders of live data that it had to make.
  std::vector<std::string> publish() const;

 private:
  std::string site_;
  std::string target_;
  Settings settings_;
  std::vector<std::string> live_;
};

}  // namespace scl
