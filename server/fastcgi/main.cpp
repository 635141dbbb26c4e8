// The `scl-fcgi` program.
#include <sys/resource.h>
#include <unistd.h>

#include "cgi/log.hpp"
#include "interp/flags/arguments.hpp"
#include "server/fastcgi/listener.hpp"
#include "server/fastcgi/pool.hpp"
#include "server/fastcgi/reload.hpp"
#include "server/fastcgi/supervisor.hpp"

namespace scl::fastcgi {
namespace {

constexpr const char* kExamples = R"(Examples:
  scl-fcgi --site /srv/site --listen unix:/run/scl/scl.sock --socket-group www-data
  scl-fcgi --site /srv/site --listen 127.0.0.1:9000 --workers 16

With no --listen it takes the socket from systemd, or the one on descriptor 0.
SIGHUP reloads the settings, as --reload does. SIGTERM finishes the running requests and exits.
SIGUSR2 changes to the program that is installed now, and loses no request.)";

void raise_descriptor_limit() {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = std::max(limit.rlim_cur, std::min<rlim_t>(limit.rlim_max, 65536));
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

void log_at_start(const Settings& settings, const Diagnostic& event) {
  write_log_line_now({event}, settings.log_format == "json");
}

Estate open_estate(const Arguments& arguments, const Settings& settings) {
  if (std::optional<Estate> inherited = inherit_estate()) {
    log_at_start(settings, {.message = "scl-fcgi " SCL_VERSION " has taken over", .severity = Severity::Note});
    return std::move(*inherited);
  }
  const bool address_was_given =
      !environment("SCL_LISTEN").empty() || std::ranges::count(arguments.settings, "listen", &Field::name) > 0;
  Listener listener = open_listener(settings, address_was_given);
  raise_descriptor_limit();
  become_user(settings.user);
  if (listener.origin != Origin::Manager) {
    log_at_start(settings, {.message = fmt::format("scl-fcgi {} is listening on {}", SCL_VERSION, listener.address),
                            .severity = Severity::Note});
  }
  for (const Diagnostic& warning : listener.warnings) log_at_start(settings, warning);
  if (::geteuid() == 0 && settings.user.empty()) {
    log_at_start(settings, {.message = "pages run as root, as no user is set",
                            .hint = "give --user NAME, or set user in scl.toml",
                            .severity = Severity::Warning});
  }
  return {std::move(listener)};
}

int serve(const Arguments& arguments, const Invocation& invocation) {
  Sites sites(Mode::Production, arguments.site, arguments.settings);
  if (arguments.check) {
    fmt::print("The settings are good.\n");
    return 0;
  }
  Estate estate = open_estate(arguments, sites.settings());
  tell_systemd_ready();
  // A process manager restarts us itself.
  if (estate.listener.origin != Origin::Manager && !supervise(sites, estate, invocation)) return 0;
  run_pool(sites, std::move(estate.listener), [&invocation] { invocation.repeat(); });
  return 0;
}

}  // namespace
}  // namespace scl::fastcgi

int main(int argc, char** argv) {
  using namespace scl;
  prepare_for_serving();
  fastcgi::hold_signals();
  const fastcgi::Invocation invocation({argv, argv + argc});
  const Usage usage = {
      .name = "scl-fcgi",
      .summary = "Serves SCL pages from memory to nginx or Apache, over FastCGI.",
      .examples = fastcgi::kExamples,
      .settings = Audience::Pool,
      .takes_site = true,
      .takes_check = true,
      .options = {{"--reload", "PID", "Have that running scl-fcgi reload its settings; fail if they have a mistake"}}};
  return run_program(usage, {argv + 1, argv + argc}, [&](const Arguments& arguments) {
    const auto reload = std::ranges::find(arguments.options, "--reload", &Field::name);
    return reload != arguments.options.end() ? fastcgi::reload_pool(usage, reload->value)
                                             : fastcgi::serve(arguments, invocation);
  });
}
