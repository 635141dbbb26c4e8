#include "cgi/workspaces.hpp"

#include "interp/languages/languages.hpp"

namespace scl {
namespace {

constexpr std::int64_t kSiteFreshMs = 400;
constexpr std::size_t kMaxWorkspaces = 32;

}  // namespace

Workspaces::Slot& Workspaces::open(std::string_view root, Journal& journal) {
  if (sites_.is_fixed()) root = {};
  const auto found = std::ranges::find(slots_, root, &Slot::root);
  if (found != slots_.end()) {
    slots_.splice(slots_.begin(), slots_, found);
  } else {
    if (slots_.size() == kMaxWorkspaces) slots_.pop_back();
    slots_.push_front({std::string(root)});
  }
  Slot& slot = slots_.front();
  if (slot.workspace == nullptr || sites_.mode() == Mode::Development || slot.version != sites_.version() ||
      coarse_ms() - slot.checked_ms >= kSiteFreshMs) {
    slot.version = sites_.version();
    std::shared_ptr<const Site> site = sites_.find(root, journal);
    slot.checked_ms = coarse_ms();
    if (slot.workspace == nullptr || &slot.workspace->site() != site.get()) {
      const Compiler compiler = site->mode() == Mode::Production ? compile_source : compile_with_warnings;
      slot.workspace = std::make_unique<Workspace>(std::move(site), compiler);
    }
  }
  return slot;
}

bool Workspaces::has_lost_release(Slot& slot, Journal& journal) {
  if (sites_.mode() != Mode::Production) return false;
  if (sites_.find(slot.root, journal)->document_root() == slot.workspace->site().document_root()) return false;
  slot.checked_ms = coarse_ms() - kSiteFreshMs;
  return true;
}

}  // namespace scl
