#include "interp/cli/releases.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <set>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/service.hpp"
#include "interp/flags/arguments.hpp"

namespace scl {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kReleasesKept = 5;

std::vector<std::string> live_folders_of(const Settings& settings) {
  std::set<std::string> wanted = {"data"};  // the secret is kept there, whatever pages may write
  for (const std::string& folder : settings.writable) {
    std::string name = normalise_path(folder + "/");
    name.pop_back();
    if (name.starts_with("../"))
      fail(fmt::format("the writable folder {} would move with each release", quote(folder)), "give its absolute path");
    if (!name.starts_with('/')) wanted.insert(name);
  }
  std::vector<std::string> folders;
  const auto is_live = [&folders](std::string_view name) {
    return std::ranges::any_of(folders, [name](const std::string& folder) { return is_within(name, folder); });
  };
  for (const std::string& name : wanted) {
    if (!is_live(name)) folders.push_back(name);
  }
  std::string_view database = settings.database;
  if (take_until(database, ':') == "sqlite" && database != ":memory:" && !database.starts_with('/') &&
      !is_live(normalise_path(database))) {
    fail(fmt::format("the database {} would be left behind with each release", quote(database)),
         "keep it in data/, or give its absolute path");
  }
  return folders;
}

// What a release takes from a folder, by names relative to it. A folder comes before what is in it.
std::set<fs::path> published_names(const fs::path& site, const std::vector<std::string>& live) {
  std::set<fs::path> names;
  for (auto entry = fs::recursive_directory_iterator(site); entry != fs::end(entry); ++entry) {
    fs::path name = entry->path().lexically_relative(site);
    if (name.filename() == ".git" || std::ranges::count(live, name.string()) > 0) {
      entry.disable_recursion_pending();
    } else if (entry->is_symlink() || entry->is_directory() || entry->is_regular_file()) {
      names.insert(std::move(name));
    }
  }
  return names;
}

fs::perms published_permissions(const fs::file_status& status) {
  constexpr fs::perms kWriteByOthers = fs::perms::group_write | fs::perms::others_write;
  const fs::perms added = fs::is_directory(status) ? fs::perms::owner_all : fs::perms::none;
  return (status.permissions() | added) & fs::perms::all & ~kWriteByOthers;
}

bool is_copy_of(const fs::path& original, const fs::path& copy) {
  const fs::file_status status = fs::symlink_status(original);
  if (status.type() != fs::symlink_status(copy).type()) return false;
  if (fs::is_symlink(status)) return fs::read_symlink(original) == fs::read_symlink(copy);
  if (published_permissions(status) != fs::status(copy).permissions()) return false;
  if (fs::is_directory(status)) return true;
  return fs::file_size(original) == fs::file_size(copy) && read_file(original) == read_file(copy);
}

// Times are kept, as front servers make their validators from them.
void copy_release(const fs::path& site, const fs::path& release, const std::vector<std::string>& live) {
  fs::path closed;
  fs::create_directory(release);
  for (const fs::path& name : published_names(site, live)) {
    const fs::file_status status = fs::symlink_status(site / name);
    const fs::path copy = release / name;
    if (fs::is_symlink(status)) {
      fs::copy_symlink(site / name, copy);
      continue;
    }
    if (fs::is_directory(status)) {
      fs::create_directory(copy);
    } else {
      fs::copy_file(site / name, copy);
      fs::last_write_time(copy, fs::last_write_time(site / name));
    }
    fs::permissions(copy, published_permissions(status));
    const fs::perms needed = fs::is_directory(status) ? fs::perms::others_exec : fs::perms::others_read;
    if ((status.permissions() & needed) == fs::perms::none) closed = name;
  }
  if (closed.empty()) return;
  report({.place = {(site / closed).string()},
          .message = "other users may not read this file, and the servers run as other users",
          .hint = "run chmod -R a+rX on the site and publish again, or give the copy to the server's user",
          .severity = Severity::Warning});
}

// A new folder gets the owner of data/, who is the server's user. Only what is under public/ is open to other users.
std::vector<std::string> link_live_folders(const fs::path& release, const fs::path& shared,
                                           const std::vector<std::string>& live) {
  std::vector<std::string> made;
  struct stat data{};
  const bool has_owner = ::stat((shared / "data").c_str(), &data) == 0 && ::geteuid() == 0;
  for (const std::string& name : live) {
    const fs::path folder = shared / name;
    if (fs::create_directories(folder)) {
      if (!is_within(name, "public")) fs::permissions(folder, fs::perms::others_all, fs::perm_options::remove);
      if (has_owner && ::lchown(folder.c_str(), data.st_uid, data.st_gid) != 0)
        fail(fmt::format("cannot give {} to the owner of data/: {}", quote(folder.string()), system_message()));
      made.push_back(folder);
    }
    const fs::path link = release / name;
    fs::create_directories(link.parent_path());
    fs::create_directory_symlink(folder.lexically_relative(link.parent_path()), link);
  }
  return made;
}

std::set<std::int64_t> release_numbers(const fs::path& releases) {
  std::set<std::int64_t> numbers;
  for (const fs::directory_entry& entry : fs::directory_iterator(releases)) {
    if (const auto number = parse_integer(entry.path().filename().string())) numbers.insert(*number);
  }
  return numbers;
}

// Anything else at the target may hold live data that a release would hide.
void check_target(const fs::path& site, const fs::path& target, const fs::path& releases) {
  if (is_within(target.string(), site.string()))
    fail("the target is inside the site that is to be published", "name a place outside it, such as /srv/site");
  if (!fs::exists(fs::symlink_status(target))) return;
  if (fs::is_symlink(target) && fs::weakly_canonical(target).parent_path() == fs::weakly_canonical(releases)) return;
  fail(fmt::format("{} was not made by scl publish, and nothing was changed", quote(target.string())),
       fmt::format("move its data to {}.shared/data and the rest aside; see Releases in deployment.md",
                   target.string()));
}

std::vector<std::string> make_release(const fs::path& site, const fs::path& target,
                                      const std::vector<std::string>& live) {
  const fs::path releases = target.string() + ".releases";
  ::umask(022);  // the servers run as other users
  fs::create_directories(releases);
  const Descriptor lock(::open(releases.c_str(), O_RDONLY | O_CLOEXEC));
  ::flock(lock.get(), LOCK_EX);

  std::set<std::int64_t> older = release_numbers(releases);
  const fs::path release = releases / std::to_string(older.empty() ? 1 : *older.rbegin() + 1);
  const fs::path draft = releases / "draft";
  const fs::path next = releases / "next";
  for (const fs::path& leftover : {draft, next}) fs::remove_all(leftover);  // of a run that failed
  copy_release(site, draft, live);
  std::vector<std::string> made = link_live_folders(draft, target.string() + ".shared", live);
  fs::rename(draft, release);
  ::syncfs(lock.get());  // so that after a power cut the link leads to a whole release
  const fs::path previous = fs::weakly_canonical(target);
  fs::create_directory_symlink(release.lexically_relative(target.parent_path()), next);
  fs::rename(next, target);

  for (; older.size() >= kReleasesKept; older.erase(older.begin())) {
    const fs::path oldest = releases / std::to_string(*older.begin());
    if (fs::weakly_canonical(oldest) != previous) fs::remove_all(oldest);  // pages may still be running there
  }
  return made;
}

[[noreturn]] void fail_publishing(const fs::filesystem_error& problem) {
  fail(fmt::format("cannot publish: {}: {}", problem.path1().string(), system_message(problem.code().value())),
       "you must be able to read the site, and to write beside the target");
}

}  // namespace

Publication::Publication(const std::string& site, const std::string& target) {
  if (!is_file(join_path(site, kSettingsFile)) || !is_folder(join_path(site, "public")))
    fail(quote(site) + " is not a site", "name the folder that holds scl.toml and public/");
  try {
    site_ = fs::canonical(site);
    target_ = path_of_link(target);
    settings_ = load_settings(site_, {});
    live_ = live_folders_of(settings_);
    check_target(site_, target_, releases());
  } catch (const fs::filesystem_error& problem) {
    fail_publishing(problem);
  }
}

bool Publication::is_live() const {
  if (!is_folder(target_)) return false;
  try {
    const auto is_linked = [this](const std::string& name) { return is_folder(join_path(target_, name)); };
    const auto is_copied = [this](const fs::path& name) { return is_copy_of(site_ / name, target_ / name); };
    const std::set<fs::path> names = published_names(site_, live_);
    return names == published_names(target_, live_) && std::ranges::all_of(live_, is_linked) &&
           std::ranges::all_of(names, is_copied);
  } catch (const fs::filesystem_error& problem) {
    fail_publishing(problem);
  }
}

std::vector<std::string> Publication::publish() const {
  try {
    return make_release(site_, target_, live_);
  } catch (const fs::filesystem_error& problem) {
    fail_publishing(problem);
  }
}

}  // namespace scl
