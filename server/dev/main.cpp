// The `scl-serve` program.
#include <unistd.h>

#include "interp/base/address.hpp"
#include "interp/flags/arguments.hpp"
#include "server/dev/front.hpp"

namespace scl::dev {
namespace {

constexpr const char* kExamples = R"(Examples:
  scl-serve                  serve the working folder on 127.0.0.1:8080
  scl-serve my-site --port 3000

It shows errors, with source, to whoever can connect. For production use scl-fcgi.)";

int serve(const Arguments& arguments) {
  Sites sites(Mode::Development, arguments.operands.empty() ? "." : arguments.operands.front(), arguments.settings);
  std::string listen = sites.settings().listen;
  if (listen.starts_with("unix:") && std::ranges::count(arguments.settings, "listen", &Field::name) > 0) {
    throw Error({.place = {"--listen"}, .message = "a browser cannot reach a Unix socket", .hint = "give HOST:PORT"});
  }
  if (listen.empty() || listen.starts_with("unix:")) listen = "127.0.0.1:8080";  // the site's socket is for scl-fcgi

  Front front(sites);
  HttpServer server([&front](const HttpRequest& request) { return front.respond(request); },
                    [&front] { return front.site()->settings().max_body_bytes(); });
  const HostAndPort address = split_address(listen);
  const std::string url =
      fmt::format("http://{}:{}/", listen.substr(0, listen.rfind(':')), server.bind(address.host, address.port));
  write_all(STDOUT_FILENO, fmt::format("Serving {} at {}\nPress Ctrl-C to stop.\n", front.site()->document_root(),
                                       wants_colour(STDOUT_FILENO) ? "\x1b[1;36m" + url + "\x1b[0m" : url));
  server.run();
  return 0;
}

}  // namespace
}  // namespace scl::dev

int main(int argc, char** argv) {
  using namespace scl;
  prepare_for_serving();
  return run_program({.name = "scl-serve",
                      .summary = "Serves a site while you work on it, and reloads the browser when a file changes.",
                      .examples = dev::kExamples,
                      .settings = Audience::Servers,
                      .operand = "SITE",
                      .operand_summary = "The site's folder; the default is the working folder",
                      .most_operands = 1,
                      .takes_port = true},
                     {argv + 1, argv + argc}, dev::serve);
}
