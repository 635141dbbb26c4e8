#include "interp/site/site.hpp"

#include "interp/base/draft.hpp"
#include "interp/base/error.hpp"
#include "interp/base/host_names.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/site/database_url.hpp"
#include "interp/site/sealing.hpp"

namespace scl {

Site::Site(Mode mode, std::string root, std::string document_root, Settings settings,
           std::vector<std::string> visitors_folders)
    : mode_(mode),
      root_(std::move(root)),
      document_root_(std::move(document_root)),
      settings_(std::move(settings)),
      writable_(std::move(visitors_folders)),
      secret_path_(resolved("data/.secret")),
      settings_path_(resolved(kSettingsFile)),
      secret_(settings_.secret) {
  for (const std::string& folder : settings_.writable) {
    if (is_confined()) writable_.push_back(resolved(folder));
  }
  // They are compared with what is sent, which is Punycode.
  for (std::string& origin : settings_.trusted_origins) origin = with_ascii_host(origin);
  for (std::string& host : settings_.allow_hosts) {
    const std::size_t name = host.starts_with("*.") ? 2 : 0;
    host = host.substr(0, name) + with_ascii_host("//" + host.substr(name)).substr(2);
  }
  if (const DatabaseScheme* scheme = scheme_of_database(settings_.database); scheme != nullptr && scheme->names_file) {
    const std::string_view database = std::string_view(settings_.database).substr(scheme->prefix.size());
    sqlite_path_ = database == ":memory:" ? std::string(database) : resolved(database);
  }
}

std::string Site::resolved(std::string_view name) const {
  const std::string path = join_path(root_, name);
  return resolve_path(path).value_or(path);
}

Zone Site::zone_of(std::string_view real_path) const {
  if (!is_confined()) {  // a script's paths are as it wrote them
    const std::string real = writable_.empty() ? "" : scl::real_path(std::string(real_path)).value_or("");
    const auto holds_it = [&real](const std::string& folder) { return is_within(real, folder); };
    return std::ranges::any_of(writable_, holds_it) ? Zone::Writable : Zone::ReadOnly;
  }
  const bool database = !sqlite_path_.empty() && real_path.starts_with(sqlite_path_) &&
                        (is_one_of(real_path.substr(sqlite_path_.size()), {"", "-wal", "-shm", "-journal"}) ||
                         real_path.substr(sqlite_path_.size()).starts_with(".before-"));  // of scl migrate --start-over
  if (database || real_path == settings_path_ || real_path == secret_path_ || base_name(real_path) == kSettingsFile) {
    return Zone::Private;
  }
  for (const std::string& folder : writable_) {
    if (is_within(real_path, folder)) return Zone::Writable;
  }
  return is_within(real_path, root_) || is_within(real_path, document_root_) ? Zone::ReadOnly : Zone::Outside;
}

std::string Site::display_name(std::string_view real_path) const {
  const bool inside = is_confined() && real_path.size() > root_.size() && is_within(real_path, root_);
  return std::string(inside ? real_path.substr(root_.size() + (root_.ends_with('/') ? 0 : 1)) : real_path);
}

bool Site::allows_host(std::string_view host, std::string_view port) const {
  if (!is_confined()) return true;
  const std::string name = lower(host);
  const std::string with_port = fmt::format("{}:{}", name, port);
  return std::ranges::any_of(settings_.allow_hosts, [&](const std::string& written) {
    const std::string allowed = lower(written);
    if (!allowed.starts_with("*.")) return allowed == name || allowed == with_port;
    return name.ends_with(allowed.substr(1)) || with_port.ends_with(allowed.substr(1));
  });
}

std::string Site::secret() const {
  const std::lock_guard lock(mutex_);
  if (!secret_.empty()) return secret_;
  std::optional<std::string> kept = read_file(secret_path_);
  if (!kept && errno == ENOENT && create_private_file(secret_path_, random_token() + '\n'))
    kept = read_file(secret_path_);
  if (!kept || strip(*kept).empty()) {
    fail("cannot keep the session secret in data/.secret: " + (kept ? "the file is empty" : system_message()),
         "let the server's user write to data/, or give the 'secret' setting");
  }
  return secret_ = strip(*kept);
}

std::shared_ptr<const LoadedFile> Site::find_loaded(std::string_view key) const {
  const std::lock_guard lock(mutex_);
  const auto found = loaded_.find(key);
  return found == loaded_.end() ? nullptr : found->second.lock();
}

void Site::share_loaded(std::string key, const std::shared_ptr<const LoadedFile>& file) const {
  const std::lock_guard lock(mutex_);
  if (loaded_.size() >= prune_at_) {
    std::erase_if(loaded_, [](const auto& entry) { return entry.second.expired(); });
    prune_at_ = 2 * loaded_.size() + 64;
  }
  loaded_.insert_or_assign(std::move(key), file);
}

}  // namespace scl
