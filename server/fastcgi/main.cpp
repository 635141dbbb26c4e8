// The `scl-fcgi` program.
#include <sys/resource.h>
#include <unistd.h>

#include "cgi/log.hpp"
#include "interp/cli/arguments.hpp"
#include "server/fastcgi/listener.hpp"
#include "server/fastcgi/pool.hpp"
#include "server/fastcgi/supervisor.hpp"

namespace scl::fastcgi {
namespace {

constexpr const char* kExamples = R"(Examples:
  scl-fcgi --site /srv/site --listen unix:/run/scl/scl.sock --socket-group www-data
  scl-fcgi --site /srv/site --listen 127.0.0.1:9000 --workers 16

With no --listen it takes the socket from systemd, or the one on descriptor 0.
SIGHUP reloads the settings. SIGTERM finishes the running requests and exits.)";

void raise_descriptor_limit() {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = std::max(limit.rlim_cur, std::min<rlim_t>(limit.rlim_max, 65536));
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

int serve(const Arguments& arguments) {
  Sites sites(Mode::Production, arguments.site, arguments.settings);
  const Settings settings = sites.settings();
  const bool address_was_given =
      !environment("SCL_LISTEN").empty() || std::ranges::count(arguments.settings, "listen", &Field::name) > 0;
  Listener listener = open_listener(settings, address_was_given);
  raise_descriptor_limit();
  become_user(settings.user);
  if (!listener.managed) {  // a process manager restarts us itself, and sends one request at a time
    const Diagnostic started{.message = fmt::format("scl-fcgi {} is listening on {}", SCL_VERSION, listener.address),
                             .severity = Severity::Note};
    write_log_line_now({started}, settings.log_format == "json");
    const auto release_socket = [&listener] {  // at once, so that a successor can start while we finish
      if (!listener.path.empty()) ::unlink(listener.path.c_str());
      listener.socket = Descriptor();
    };
    if (!supervise(sites, release_socket)) return 0;
  }
  run_pool(sites, std::move(listener.socket), listener.managed);
  return 0;
}

}  // namespace
}  // namespace scl::fastcgi

int main(int argc, char** argv) {
  using namespace scl;
  prepare_for_serving();
  fastcgi::hold_signals();
  return run_program({.name = "scl-fcgi",
                      .summary = "Serves SCL pages from memory to nginx or Apache, over FastCGI.",
                      .examples = fastcgi::kExamples,
                      .settings = Audience::Pool,
                      .takes_site = true},
                     {argv + 1, argv + argc}, fastcgi::serve);
}
