#include "interp/site/sites.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxSites = 256;

FileIdentity settings_identity(const std::string& root) {
  struct stat status{};
  ::stat(join_path(root, kSettingsFile).c_str(), &status);
  return FileIdentity::of(status);
}

std::string real_folder(const std::string& path, std::string hint) {
  const std::optional<std::string> real = real_path(path + "/.");
  if (!real || path.empty())
    fail(fmt::format("cannot open the folder {}: {}", quote(path), system_message(path.empty() ? ENOENT : errno)),
         std::move(hint));
  return *real;
}

}  // namespace

Sites::Sites(Mode mode, std::string folder, std::vector<Field> flags)
    : mode_(mode), folder_(std::move(folder)), flags_(std::move(flags)) {
  // The path keeps its links, which may be switched later; only the working folder is fixed now.
  if (is_fixed()) folder_ = join_path(real_path(".").value_or(""), folder_);
  if (is_fixed()) opened_[folder_];
  reload();
}

// The real paths of the site's root and of its document root.
std::pair<std::string, std::string> Sites::locate(const std::string& key) const {
  const std::string real =
      real_folder(key, is_fixed() ? "name a site's folder; 'scl new DIR' makes one"
                                  : "start with --site, or make the front server send DOCUMENT_ROOT");
  if (is_fixed() && is_file(join_path(real, kSettingsFile))) {
    return {real, real_folder(join_path(real, "public"), "a site with an scl.toml keeps its pages in public/")};
  }
  const std::string parent = normalise_path(key + "/..");
  const bool in_site = (!is_fixed() || base_name(real) == "public") && is_file(join_path(parent, kSettingsFile));
  return {in_site ? real_folder(parent, "") : real, real};
}

Sites::Opened Sites::open(const std::string& key) const {
  auto [root, document_root] = locate(key);
  const FileIdentity identity = settings_identity(root);
  Settings settings = load_settings(root, flags_);
  return {std::make_shared<const Site>(mode_, std::move(root), std::move(document_root), std::move(settings)),
          identity};
}

std::shared_ptr<const Site> Sites::find(std::string_view document_root, Journal& journal) {
  const std::string key(is_fixed() ? folder_ : document_root);
  const std::lock_guard lock(mutex_);
  const auto found = opened_.find(key);
  if (found == opened_.end()) {
    if (opened_.size() == kMaxSites) opened_.clear();
    const Opened& fresh = opened_.emplace(key, open(key)).first->second;
    ++openings_;
    return fresh.site;
  }
  Opened& known = found->second;
  std::string root = key;
  try {
    const auto now = locate(key);
    root = now.first;
    const bool moved = root != known.site->root() || now.second != known.site->document_root();
    if (moved || (mode_ == Mode::Development && settings_identity(root) != known.settings_file)) known = open(key);
  } catch (Error& error) {
    if (mode_ == Mode::Development) throw;
    error.first().message += "; the previous release is still served";
    if (std::exchange(known.refused_root, root) != root) journal.record(error.first());
  }
  return known.site;
}

void Sites::reload() {
  const std::lock_guard lock(mutex_);
  StringMap<Opened> fresh;
  for (const auto& [key, old] : opened_) {
    if (is_fixed() || is_folder(key)) fresh.emplace(key, open(key));
  }
  settings_ = is_fixed() ? fresh.at(folder_).site->settings() : load_settings(std::nullopt, flags_);
  opened_ = std::move(fresh);
  ++version_;
}

std::vector<std::string> Sites::paths() const {
  const std::lock_guard lock(mutex_);
  std::vector<std::string> paths;
  for (const auto& [key, opened] : opened_) paths.push_back(is_fixed() ? join_path(key, "public") : key);
  return paths;
}

Settings Sites::settings() const {
  const std::lock_guard lock(mutex_);
  return settings_;
}

}  // namespace scl
