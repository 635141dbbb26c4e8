// `scl publish`. For the target /srv/site it keeps this layout:
//   /srv/site            a link to the current release
//   /srv/site.releases/N a copy of the site, in which each writable folder is a link into the next folder
//   /srv/site.shared/    the live data, where it makes missing folders and touches nothing else
#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <set>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"

namespace scl {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t kReleasesKept = 5;

// The site's folders that hold live data, as names relative to it. None lies inside another.
std::vector<std::string> live_folders(const Settings& settings) {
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

// Times are kept, as front servers make their validators from them.
void copy_release(const fs::path& site, const fs::path& release, const std::vector<std::string>& live) {
  constexpr fs::perms kWriteByOthers = fs::perms::group_write | fs::perms::others_write;
  fs::path closed;
  fs::create_directory(release);
  for (auto entry = fs::recursive_directory_iterator(site); entry != fs::end(entry); ++entry) {
    const fs::path name = entry->path().lexically_relative(site);
    const fs::path copy = release / name;
    if (name.filename() == ".git" || std::ranges::count(live, name.string()) > 0) {
      entry.disable_recursion_pending();
    } else if (entry->is_symlink()) {
      fs::copy_symlink(*entry, copy);
    } else if (entry->is_directory()) {
      fs::create_directory(copy);
      fs::permissions(copy, (entry->status().permissions() | fs::perms::owner_all) & fs::perms::all & ~kWriteByOthers);
    } else if (entry->is_regular_file()) {
      fs::copy_file(*entry, copy);
      fs::permissions(copy, entry->status().permissions() & fs::perms::all & ~kWriteByOthers);
      fs::last_write_time(copy, entry->last_write_time());
      if ((entry->status().permissions() & fs::perms::others_read) == fs::perms::none) closed = name;
    }
  }
  if (closed.empty()) return;
  report({.place = {(site / closed).string()},
          .message = "other users may not read this file, and the servers run as other users",
          .hint = "run chmod -R a+rX on the site and publish again, or give the copy to the server's user",
          .severity = Severity::Warning});
}

// A new folder gets the owner of data/, who is the server's user. Only what is under public/ is open to other users.
void link_live_folders(const fs::path& release, const fs::path& shared, const std::vector<std::string>& live) {
  struct stat data{};
  const bool has_owner = ::stat((shared / "data").c_str(), &data) == 0 && ::geteuid() == 0;
  for (const std::string& name : live) {
    const fs::path folder = shared / name;
    if (fs::create_directories(folder)) {
      if (!is_within(name, "public")) fs::permissions(folder, fs::perms::others_all, fs::perm_options::remove);
      if (has_owner && ::lchown(folder.c_str(), data.st_uid, data.st_gid) != 0)
        fail(fmt::format("cannot give {} to the owner of data/: {}", quote(folder.string()), system_message()));
      fmt::print("Made {}, which the server's user must be able to write to.\n", folder.string());
    }
    const fs::path link = release / name;
    fs::create_directories(link.parent_path());
    fs::create_directory_symlink(folder.lexically_relative(link.parent_path()), link);
  }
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

void publish(const fs::path& site, const fs::path& target) {
  const std::vector<std::string> live = live_folders(load_settings(site.string(), {}));
  const fs::path releases = target.string() + ".releases";
  check_target(site, target, releases);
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
  link_live_folders(draft, target.string() + ".shared", live);
  fs::rename(draft, release);
  ::syncfs(lock.get());  // so that after a power cut the link leads to a whole release
  const fs::path previous = fs::weakly_canonical(target);
  fs::create_directory_symlink(release.lexically_relative(target.parent_path()), next);
  fs::rename(next, target);
  fmt::print("{} now leads to {}.\n", target.string(), release.string());

  for (; older.size() >= kReleasesKept; older.erase(older.begin())) {
    const fs::path oldest = releases / std::to_string(*older.begin());
    if (fs::weakly_canonical(oldest) != previous) fs::remove_all(oldest);  // pages may still be running there
  }
}

}  // namespace

int publish_command(const Arguments& arguments) {
  const std::string& site = arguments.operands.front();
  if (arguments.operands.size() != 2) {
    report({.place = {"scl publish"}, .message = "the target is missing", .hint = "write scl publish SITE /srv/site"});
    return kExitUsage;
  }
  if (!is_file(join_path(site, kSettingsFile)) || !is_folder(join_path(site, "public")))
    fail(quote(site) + " is not a site", "name the folder that holds scl.toml and public/");
  try {
    fs::path target = fs::absolute(arguments.operands.back()).lexically_normal();
    if (!target.has_filename()) target = target.parent_path();
    publish(fs::canonical(site), fs::weakly_canonical(target.parent_path()) / target.filename());
  } catch (const fs::filesystem_error& problem) {
    fail(fmt::format("cannot publish: {}: {}", problem.path1().string(), system_message(problem.code().value())),
         "you must be able to read the site, and to write beside the target");
  }
  return 0;
}

}  // namespace scl
