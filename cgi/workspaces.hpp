// The workspaces that one thread keeps: one for each of the sites that it has served most recently.
#pragma once

#include <list>

#include "interp/host/workspace.hpp"
#include "interp/site/sites.hpp"

namespace scl {

class Workspaces {
 public:
  // One site's place among them. It lasts until open() is called for another site.
  struct Slot {
    std::string root;  // as the front server names it
    std::int64_t checked_ms = 0;
    std::uint64_t version = 0;
    std::unique_ptr<Workspace> workspace{};
  };

  explicit Workspaces(Sites& sites) : sites_(sites) {}

  // The slot's workspace is that of the site's current release. Throws an Error if the site cannot be opened.
  Slot& open(std::string_view root, Journal& journal);

  // Whether any site may have changed since the slot was opened.
  bool is_in_doubt(const Slot& slot) const { return slot.version != sites_.version(); }

  // Whether the site has been switched to another release, which the next open() then gives.
  bool has_lost_release(Slot& slot, Journal& journal);

 private:
  Sites& sites_;
  std::list<Slot> slots_;  // the most recent first
};

}  // namespace scl
