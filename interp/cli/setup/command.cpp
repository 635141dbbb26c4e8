// `scl setup`. It first looks for every reason to refuse. The front server's files come next, as they are what can fail
// and can be taken back. That server is told of them last, when the site's service is known to run.
#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"
#include "interp/cli/release_check.hpp"
#include "interp/cli/setup/front.hpp"
#include "interp/cli/setup/naming.hpp"
#include "interp/cli/setup/units.hpp"

namespace scl::setup {
namespace {

constexpr const char* kReloadSeconds = "60";  // systemd may wait for good for a reload that has failed

std::optional<std::string> option_value(const Arguments& arguments, std::string_view flag) {
  const auto found = std::ranges::find(arguments.options, flag, &Field::name);
  return found == arguments.options.end() ? std::nullopt : std::optional(found->value);
}

Plan make_plan(const Arguments& arguments) {
  const std::string& folder = arguments.operands.front();
  std::vector<std::string> hosts = host_names(std::span(arguments.operands).subspan(1));
  std::string name = choose_name(folder, hosts, option_value(arguments, "--name"));
  const std::string target = join_path(kSitesFolder, name);
  std::optional<Service> service = Service::of(target);
  if (!service) fail(fmt::format("the unit for {} is set to serve another folder", target), "choose another --name");
  return {std::move(name), std::move(hosts), Publication(folder, target), std::move(*service)};
}

Front choose_front(const std::optional<std::string>& wanted, const std::string& site) {
  std::vector<Front> fronts = {nginx_front(), caddy_front()};
  if (wanted) std::erase_if(fronts, [&wanted](const Front& front) { return front.name != lower(*wanted); });
  if (fronts.empty()) {
    throw Error({.place = {"--front"},
                 .message = "it takes nginx or caddy",
                 .hint = "front-servers.md in the manual has the steps for other servers"});
  }
  std::erase_if(fronts, [](const Front& front) { return !has_tool(front.name); });
  if (fronts.empty()) {
    fail(wanted ? *wanted + " is not installed" : "neither nginx nor Caddy is installed",
         "run sudo apt install " + lower(wanted.value_or("caddy")));
  }
  const auto prefer = [&fronts](auto test) {
    if (fronts.size() > 1 && std::ranges::any_of(fronts, test)) std::erase_if(fronts, std::not_fn(test));
  };
  prefer([](const Front& front) { return run_tool({"systemctl", "is-active", "--quiet", front.name}).succeeded; });
  prefer([&site](const Front& front) { return author_of(front.site_file(site)) != Author::Nobody; });
  if (fronts.size() > 1) fail("both nginx and Caddy are installed", "choose with --front nginx or --front caddy");
  return fronts.front();
}

void check_machine() {
  if (::geteuid() != 0) fail("only root can set a site up", "run this with sudo; --dry-run shows what it would do");
  if (!is_systemd_running())
    fail("systemd is not running here", "see Running scl-fcgi in deployment.md for how to do without it");
  if (::getgrnam("www-data") == nullptr) {
    fail("there is no group www-data, which the service's socket admits",
         "run groupadd --system www-data, add the front server's user to it, and restart that server");
  }
}

// A release belongs to root, and the servers read it as other users.
void check_readable(const Plan& plan) {
  for (const auto& [name, needed] : {std::pair{"scl.toml", S_IROTH}, std::pair{"public", S_IXOTH}}) {
    const std::string path = join_path(plan.publication.site(), name);
    if (struct stat status{}; ::stat(path.c_str(), &status) == 0 && (status.st_mode & needed) != 0) continue;
    throw Error({.place = {path},
                 .message = "other users may not read this, and the service runs as another user",
                 .hint = fmt::format("run chmod -R a+rX on the site, and keep its secrets in /etc/default/{}",
                                     plan.service.user())});
  }
}

void check_hosts(const Plan& plan, const Front& front) {
  const std::string file = front.site_file(plan.name);
  const Author author = author_of(file);
  if (author == Author::Other) fail(file + " was not written by scl setup", "move it away, or choose another --name");
  for (const std::string& host : plan.hosts) {
    if (const std::optional<std::string> rival = front.rival(host, file)) {
      fail(fmt::format("{} already serves {}, by {}", front.name, host, *rival),
           "remove it there first; if it is a site that was published by hand, also give that site's --name");
    }
    if (author == Author::SetupThenOther && !names_host(read_file(file).value_or(""), host)) {
      fail(fmt::format("{} has been edited, and does not have the host {}", file, host),
           "add the host there, or remove the file to have it written afresh");
    }
  }
}

void warn_of_outside_folders(const Plan& plan) {
  for (const std::string& folder : plan.publication.settings().writable) {
    if (!folder.starts_with('/') || is_within(normalise_path(folder), plan.publication.shared())) continue;
    report({.place = {folder},
            .message = "this writable folder is outside the site, so it is left to you",
            .hint = fmt::format("give it to the user {}, and add it to ReadWritePaths with: sudo systemctl edit {}",
                                plan.service.user(), plan.service.unit()),
            .severity = Severity::Warning});
  }
}

// Debian's own builds are in the group. Those from a server's makers need not be.
void warn_of_closed_socket(const Front& front) {
  const std::string user = front.user();
  if (user.empty() || user == "root") return;
  const ToolResult groups = run_tool({"id", "--name", "--groups", user});
  if (!groups.succeeded || std::ranges::count(split(strip(groups.output), " "), "www-data") > 0) return;
  report({.place = {"scl"},
          .message =
              fmt::format("{} runs as {}, who is not in the group www-data, so pages will give 502", front.name, user),
          .hint = fmt::format("run: sudo usermod -aG www-data {} && sudo systemctl restart {}", user, front.name),
          .severity = Severity::Warning});
}

bool belongs_to(const std::string& folder, const std::string& user) {
  const passwd* account = ::getpwnam(user.c_str());
  const auto is_theirs = [account](const std::filesystem::path& path) {
    struct stat status{};
    return ::lstat(path.c_str(), &status) == 0 && status.st_uid == account->pw_uid;
  };
  try {
    return account != nullptr && is_theirs(folder + "/.") &&
           std::all_of(std::filesystem::recursive_directory_iterator(folder), {}, is_theirs);
  } catch (const std::filesystem::filesystem_error&) {
    return false;
  }
}

void start_site(Changes& changes, const Plan& plan) {
  const auto& [name, hosts, publication, service] = plan;
  if (::getpwnam(service.user().c_str()) == nullptr) {
    const bool has_group = ::getgrnam(service.user().c_str()) != nullptr;
    changes.run({"useradd", "--system", has_group ? "--gid=" + service.user() : "--user-group", "--no-create-home",
                 "--home-dir=/nonexistent", "--shell=/usr/sbin/nologin", service.user()});
  }
  // The folder is writable only for a service that was started after it was made.
  const bool needs_restart = !is_folder(publication.shared());
  record_hosts(changes, publication, hosts);
  if (!publication.is_live()) {
    changes.make("publish", fmt::format("{} at {}", publication.site(), publication.target()),
                 [&plan] { plan.publication.publish(); });
  }
  for (const std::string& live : publication.live_folders()) {
    const std::string folder = join_path(publication.shared(), live);
    // It follows a link at the top, which is the operator's, and none that a page may have made inside.
    if (!belongs_to(folder, service.user())) changes.run({"chown", "-Rh", service.user() + ":", folder + "/"});
  }
  const std::string hint = "see why with: sudo journalctl -u " + service.unit();
  changes.run({"systemctl", "enable", "--now", service.socket_unit()}, hint);
  changes.run({"systemctl", needs_restart ? "restart" : "reload-or-restart", service.unit()}, hint);
}

void carry_out(const Plan& plan, const Front& front, bool dry_run) {
  Changes to_front(dry_run);
  Changes to_site(dry_run);  // these stay after a failure, for the next try
  bool is_reloading = false;
  try {
    front.configure(to_front, plan, front.site_file(plan.name));
    front.check(to_front, fmt::format("{}'s files are as they were, and nothing else was changed", front.name));
    provide_units(to_site);
    start_site(to_site, plan);
    is_reloading = true;
    to_front.run({"timeout", kReloadSeconds, "systemctl", "reload-or-restart", front.name},
                 fmt::format("{0}'s files are as they were; see why with: sudo journalctl -u {0}", front.name));
  } catch (...) {
    to_front.take_back();
    if (is_reloading && front.recover != nullptr) front.recover();
    throw;
  }
  if (!run_tool({"systemctl", "is-enabled", "--quiet", front.name}).succeeded)
    to_site.run({"systemctl", "enable", front.name});
}

}  // namespace
}  // namespace scl::setup

namespace scl {

int setup_command(const Arguments& arguments) {
  if (arguments.operands.size() < 2) {
    report({.place = {"scl setup"}, .message = "the host name is missing", .hint = "write scl setup SITE example.com"});
    return kExitUsage;
  }
  const bool dry_run = has_option(arguments, "--dry-run");
  if (!dry_run) setup::check_machine();
  ::umask(022);
  const Descriptor lock(::open("/run/systemd/system", O_RDONLY | O_CLOEXEC));  // two at once could take the same name
  if (!dry_run) ::flock(lock.get(), LOCK_EX);

  const setup::Plan plan = setup::make_plan(arguments);
  const setup::Front front = setup::choose_front(setup::option_value(arguments, "--front"), plan.name);
  setup::check_readable(plan);
  setup::check_hosts(plan, front);
  if (!has_option(arguments, "--force")) refuse_new_mistakes(plan.publication);
  setup::warn_of_outside_folders(plan);
  setup::warn_of_closed_socket(front);
  setup::carry_out(plan, front, dry_run);
  if (dry_run) {
    fmt::print("\nThis was a dry run, and nothing was changed.\n");
    return 0;
  }
  fmt::print("\n{}After a change, run: sudo scl publish {} {}\n", front.farewell(plan, front.site_file(plan.name)),
             shell_word(arguments.operands.front()), plan.publication.target());
  return 0;
}

}  // namespace scl
