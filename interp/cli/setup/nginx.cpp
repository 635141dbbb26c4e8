// A site has two files. That in conf.d/ has only its host names, and is the one that certbot edits. The other has its
// routes, which a later `scl setup` can therefore still bring up to date.
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/setup/front.hpp"
#include "interp/cli/setup/shipped.hpp"
#include "interp/flags/arguments.hpp"

namespace scl::setup {
namespace {

constexpr std::string_view kNginxServer = R"(
upstream {pool} {{
    server unix:{socket};
    keepalive 64;
    keepalive_requests 100000;
}}

server {{
    listen 80;{ipv6}
    server_name {hosts};

    include {routes};
}}
)";

constexpr std::string_view kFirstSiteRoutes = R"(
root {root};
include snippets/scl-site.conf;
)";

// scl-site.conf is only for the upstream named scl.
constexpr std::string_view kOtherSiteRoutes = R"(
location / {{
    root {root};
    set $scl_pool {pool};
    include snippets/scl-location.conf;
}}
)";

constexpr std::string_view kUploadRoute = R"(
# This writable folder is a link in each release. nginx follows none, so SCL sends its files.
location ^~ "{path}/" {{
    root {root};
    client_max_body_size {megabytes}m;
    fastcgi_pass {pool};
    fastcgi_keep_conn on;
    include snippets/scl-params.conf;
    fastcgi_param SCL_FEATURES "files includes";
}}
)";

std::string nginx_routes(const Plan& plan, const std::string& pool) {
  const auto root = fmt::format("{}/{}/public", kSitesFolder, plan.name);
  std::string routes = fmt::format(fmt::runtime(pool == "scl" ? kFirstSiteRoutes : kOtherSiteRoutes),
                                   fmt::arg("root", root), fmt::arg("pool", pool));
  for (const std::string& folder : plan.publication.live_folders()) {
    if (!folder.starts_with("public/")) continue;
    const std::string path = folder.substr(folder.find('/'));
    routes += fmt::format(
        fmt::runtime(kUploadRoute), fmt::arg("path", with_replaced(with_replaced(path, "\\", "\\\\"), "\"", "\\\"")),
        fmt::arg("root", root), fmt::arg("pool", pool), fmt::arg("megabytes", plan.publication.settings().max_body_mb));
  }
  return routes;
}

void warn_of_body_limit(const Plan& plan, const std::string& snippet) {
  const std::int64_t megabytes = plan.publication.settings().max_body_mb;
  const std::string line = fmt::format("client_max_body_size {}m;", megabytes);
  if (megabytes <= Settings().max_body_mb || has(read_file(snippet).value_or(""), line)) return;
  report({.place = {snippet},
          .message = fmt::format("nginx may refuse bodies that the site's max_body_mb of {} allows", megabytes),
          .hint = fmt::format("write {} in this file, and reload nginx", quote(line)),
          .severity = Severity::Warning});
}

void configure_nginx(Changes& changes, const Plan& plan, const std::string& site_file) {
  for (const ShippedFile& file : shipped_files()) {
    if (file.name.starts_with("nginx/") && !has(file.name, "fcgiwrap"))
      changes.write(join_path("/etc", file.name), file.content);
  }
  const std::string pool = plan.name == kFirstSiteName ? "scl" : "scl-" + plan.name;
  const std::string routes = fmt::format("snippets/scl-routes-{}.conf", plan.name);
  changes.write("/etc/nginx/" + routes, nginx_routes(plan, pool), true);
  // Without that line, a visitor who comes by IPv6 gets the default server. With it, nginx needs IPv6 to start.
  const bool has_ipv6 = is_file("/proc/net/if_inet6");
  changes.write(
      site_file,
      fmt::format(fmt::runtime(kNginxServer), fmt::arg("pool", pool), fmt::arg("socket", plan.service.socket_path()),
                  fmt::arg("ipv6", has_ipv6 ? "\n    listen [::]:80;" : ""), fmt::arg("hosts", shell_line(plan.hosts)),
                  fmt::arg("routes", routes)),
      true);
  warn_of_body_limit(plan, fmt::format("/etc/nginx/snippets/scl-{}.conf", pool == "scl" ? "site" : "location"));
}

// Empty if its configuration names none.
std::string nginx_user() {
  const std::string text = read_file("/etc/nginx/nginx.conf").value_or("");
  for (std::string_view line : split(text, "\n")) {
    std::string_view words = strip(take_until(line, ';'));
    if (!words.starts_with("user ") && !words.starts_with("user\t")) continue;
    words = strip(words.substr(std::string_view("user").size()));
    return std::string(take_until(words, ' '));
  }
  return "";
}

void check_nginx(const Changes& changes, const std::string& hint) { changes.run({"nginx", "-t"}, hint); }

// `nginx -T` prints each file under a heading. nginx itself only warns of a host that two servers have.
std::optional<std::string> nginx_rival(const std::string& host, const std::string& site_file) {
  constexpr std::string_view kHeading = "# configuration file ";
  const std::string dump = run_tool({"nginx", "-T"}).output;
  for (std::string_view text : split(dump, kHeading)) {
    const std::string_view heading = take_line(text);
    const std::string_view file = heading.substr(0, heading.rfind(':'));
    std::string directives;
    while (!text.empty()) {
      std::string_view line = take_line(text);
      directives.append(take_until(line, '#')).append(" ");
    }
    std::ranges::replace_if(directives, [](char c) { return has("{}", c); }, ';');
    for (const std::string_view directive : split(directives, ";")) {
      if (file != site_file && strip(directive).starts_with("server_name") && names_host(directive, host))
        return std::string(file);
    }
  }
  return std::nullopt;
}

std::string nginx_farewell(const Plan& plan, const std::string& site_file) {
  if (has(read_file(site_file).value_or(""), "ssl_certificate"))
    return fmt::format("The site is at https://{}/\n", plan.hosts.front());
  return fmt::format("The site is at http://{}/\nFor HTTPS, run: sudo certbot --nginx -d {}\n", plan.hosts.front(),
                     with_replaced(shell_line(plan.hosts), " ", " -d "));
}

}  // namespace

Front nginx_front() {
  return {.name = "nginx",
          .site_file_start = "/etc/nginx/conf.d/scl-",
          .site_file_end = ".conf",
          .user = nginx_user,
          .rival = nginx_rival,
          .configure = configure_nginx,
          .check = check_nginx,
          .recover = nullptr,
          .farewell = nginx_farewell};
}

}  // namespace scl::setup
