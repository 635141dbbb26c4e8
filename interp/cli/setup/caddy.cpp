// A site has one file in /etc/caddy/scl/, and one line at the end of the Caddyfile imports them all.
#include "interp/base/error.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/setup/front.hpp"
#include "interp/cli/setup/shipped.hpp"

namespace scl::setup {
namespace {

constexpr const char* kCaddyfile = "/etc/caddy/Caddyfile";
constexpr std::string_view kCaddyImport = "import scl/*.caddy";

// Caddy opens its log files even to check them, so that must be done as its service's user.
CommandWords as_caddy(const Service& service, const std::string& command) {
  return {"runuser", "-u", service.user(), "--", "caddy", command, "--config", kCaddyfile};
}

void check_caddy(const Changes& changes, const std::string& hint) {
  const Service service = Service::of_program("caddy");
  changes.run(as_caddy(service, "validate"), hint, changes.is_dry_run() ? std::vector<Field>() : service.variables());
}

// Caddy 2.6 goes on serving when a reload fails, as for a port that is taken, but does not tell systemd that the reload
// is over. systemd then waits for good, and takes no other. Only one that succeeds ends that.
void recover_caddy() {
  if (run_tool({"systemctl", "is-active", "caddy"}).output != "reloading\n") return;
  const Service service = Service::of_program("caddy");
  CommandWords reload = as_caddy(service, "reload");
  reload.emplace_back("--force");
  Changes::say("run", shell_line(reload));
  run_tool(reload, service.variables());
}

// The shipped snippet is written out, as the Caddyfile may already define one of its name.
std::string caddy_site(const Plan& plan) {
  constexpr std::string_view kStart = "(scl-site)";
  const std::string_view snippet =
      std::ranges::find(shipped_files(), "caddy/scl-site.caddy", &ShippedFile::name)->content;
  std::string block(snippet.substr(snippet.find(kStart) + kStart.size()));
  block = with_replaced(block, "{args.0}", "unix/" + plan.service.socket_path());
  block = with_replaced(block, "{args.1}", fmt::format("{}/{}/public", kSitesFolder, plan.name));
  block = with_replaced(block, "{args.2}", "/");
  return "\n" + with_replaced(shell_line(plan.hosts), " ", ", ") + block;
}

void configure_caddy(Changes& changes, const Plan& plan, const std::string& site_file) {
  changes.write(site_file, caddy_site(plan), true);
  const std::string text = read_file(kCaddyfile).value_or("");
  const auto imports_ours = [](std::string_view line) {
    const std::string_view code = strip(take_until(line, '#'));
    return code == kCaddyImport || code == "import /etc/caddy/scl/*.caddy";
  };
  if (std::ranges::none_of(split(text, "\n"), imports_ours))
    changes.append(kCaddyfile, fmt::format("\n{}\n", kCaddyImport));
}

// Where the site's own file has the host already, Caddy's check finds a second use of it.
std::optional<std::string> caddy_rival(const std::string& host, const std::string& site_file) {
  if (names_host(read_file(site_file).value_or(""), host)) return std::nullopt;
  const std::string json = run_tool({"caddy", "adapt", "--config", kCaddyfile}).output;
  const std::vector<std::string_view> parts = split(json, "\"host\":[");
  const auto lists_host = [&host](std::string_view part) { return names_host(take_until(part, ']'), host); };
  if (std::none_of(parts.begin() + 1, parts.end(), lists_host)) return std::nullopt;
  return fmt::format("{}, or a file that it imports", kCaddyfile);
}

std::string caddy_farewell(const Plan& plan, const std::string& /*site_file*/) {
  return fmt::format("The site is at https://{}/ once Caddy has its certificate. See: sudo journalctl -u caddy\n",
                     plan.hosts.front());
}

}  // namespace

Front caddy_front() {
  return {.name = "caddy",
          .site_file_start = "/etc/caddy/scl/",
          .site_file_end = ".caddy",
          .user = [] { return Service::of_program("caddy").user(); },
          .rival = caddy_rival,
          .configure = configure_caddy,
          .check = check_caddy,
          .recover = recover_caddy,
          .farewell = caddy_farewell};
}

}  // namespace scl::setup
