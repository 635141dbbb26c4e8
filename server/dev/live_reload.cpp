#include "server/dev/live_reload.hpp"

#include <filesystem>

#include "interp/base/paths.hpp"
#include "interp/files/file_cache.hpp"

namespace scl::dev {
namespace {

constexpr std::int64_t kScanGapMs = 100;
constexpr std::size_t kMaxFiles = 50000;

// A digest of the names and versions of the files under a folder that are in a writable folder, or that are not.
std::size_t digest_of(const Site& site, const std::string& folder, bool writable) {
  namespace fs = std::filesystem;
  std::size_t digest = 0;
  std::size_t files = 0;
  std::error_code problem;
  for (fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied, problem), end;
       !problem && entry != end && ++files < kMaxFiles; entry.increment(problem)) {
    const std::string& path = entry->path().native();
    const std::string_view name = base_name(path);
    const Zone zone = site.zone_of(path);
    const bool counts = name == kSettingsFile ? !writable : zone == (writable ? Zone::Writable : Zone::ReadOnly);
    if (!counts || name.starts_with('.') || name.ends_with('~') || name == "node_modules") {
      entry.disable_recursion_pending();
      continue;
    }
    struct stat status{};
    if (::stat(path.c_str(), &status) != 0 || S_ISDIR(status.st_mode)) continue;
    digest +=
        std::hash<std::string>()(fmt::format("{} {} {}", path, status.st_size, FileIdentity::of(status).changed_ns));
  }
  return digest;
}

std::size_t data_digest(const Site& site) {
  std::size_t digest = 0;
  for (const std::string& folder : site.writable_folders()) digest += digest_of(site, folder, true);
  // A page that failed on an edited migration recovers when the database is replaced, or `scl migrate` touches these.
  const std::string& migrations = site.settings().migrations;
  struct stat status{};
  if (::stat(site.sqlite_path().c_str(), &status) == 0) digest += status.st_ino;
  if (!migrations.empty() && ::stat(site.resolved(migrations).c_str(), &status) == 0)
    digest += static_cast<std::size_t>(FileIdentity::of(status).changed_ns);
  return digest;
}

}  // namespace

std::string_view reload_script() {
  return R"((() => {
  const { version, posted } = document.currentScript.dataset;
  const poll = async () => {
    const now = await fetch("/__scl/version", { cache: "no-store" }).then((reply) => reply.text(), () => version);
    if (now === version) setTimeout(poll, 300);
    else if (posted) location.replace(location.pathname + location.search); // without posting the form again
    else location.reload();
  };
  setTimeout(poll, 300);
})();
)";
}

void add_reload_tag(std::string& page, std::string_view version, bool was_posted) {
  page.insert(std::min(lower(page).rfind("</body>"), page.size()),
              fmt::format(R"(<script src="{}" data-version="{}"{}></script>)", kReloadScriptPath, version,
                          was_posted ? " data-posted=\"1\"" : ""));
}

std::string Watcher::version(const Site& site, bool exact) {
  const std::lock_guard lock(mutex_);
  if (exact || coarse_ms() - scanned_ms_ >= kScanGapMs) {
    const std::size_t sources = digest_of(site, site.root(), false);
    const std::size_t data = running_pages_ > 0 ? data_ : data_digest(site);
    if (sources != sources_ || data != data_) ++changes_;
    sources_ = sources;
    data_ = data;
    scanned_ms_ = coarse_ms();
  }
  return std::to_string(changes_);
}

void Watcher::begin_page() {
  const std::lock_guard lock(mutex_);
  ++running_pages_;
}

void Watcher::end_page(const Site& site) {
  const std::lock_guard lock(mutex_);
  --running_pages_;
  if (scanned_ms_ != 0) data_ = data_digest(site);
}

}  // namespace scl::dev
