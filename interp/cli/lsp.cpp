// `scl lsp`.
#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <future>

#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"
#include "interp/lsp/server.hpp"

namespace scl {
namespace {

constexpr int kQuietMs = 30;     // after the last message, before a check begins
constexpr int kLookAgainMs = 5;  // between looks at a check that is running

bool has_input(const Descriptor& input, int timeout_ms) {
  pollfd waiting{.fd = input.get(), .events = POLLIN, .revents = 0};
  int ready = 0;
  while ((ready = ::poll(&waiting, 1, timeout_ms)) < 0 && errno == EINTR) {
  }
  return ready != 0;
}

// False once the input has ended.
bool pass_input(const Descriptor& input, lsp::Server& server) {
  std::array<char, 65536> bytes{};
  const ssize_t count = ::read(input.get(), bytes.data(), bytes.size());
  if (count > 0) server.receive({bytes.data(), static_cast<std::size_t>(count)});
  return count > 0 || (count < 0 && (errno == EINTR || errno == EAGAIN));
}

}  // namespace

int lsp_command(const Arguments& /*arguments*/) {
  prepare_for_serving();
  if (::isatty(STDIN_FILENO) != 0) {
    report({.place = {"scl lsp"},
            .message = "this waits for an editor's messages; Ctrl-D ends it",
            .hint = "editors.md in the manual shows how to have an editor start it",
            .severity = Severity::Note});
  }
  // The protocol gets descriptors of its own, so that nothing which a library prints can get into it.
  const Descriptor input(::dup(STDIN_FILENO));
  const Descriptor output(::dup(STDOUT_FILENO));
  ::dup2(Descriptor(::open("/dev/null", O_RDONLY)).get(), STDIN_FILENO);
  ::dup2(STDERR_FILENO, STDOUT_FILENO);

  bool is_heard = true;
  lsp::Server server([&](std::string_view message) { is_heard = is_heard && write_all(output.get(), message); });
  std::future<void> check;
  for (bool has_more = true; has_more && is_heard && !server.has_exited();) {
    if (has_input(input, check.valid() ? kLookAgainMs : (server.needs_check() ? kQuietMs : -1))) {
      has_more = pass_input(input, server);
    } else if (!check.valid()) {
      server.begin_check();
      check = std::async(std::launch::async, &lsp::Server::run_check, &server);
    } else if (check.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
      check.get();
      server.end_check();
    }
  }
  if (check.valid()) std::_Exit(server.exit_status());  // nobody wants its findings, and it changes nothing
  return server.exit_status();
}

}  // namespace scl
