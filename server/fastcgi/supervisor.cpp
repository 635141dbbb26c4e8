#include "server/fastcgi/supervisor.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "cgi/log.hpp"
#include "interp/base/system.hpp"

namespace scl::fastcgi {
namespace {

constexpr std::int64_t kRestartGapMs = 250;  // between starts, so that a worker that cannot live does not spin

sigset_t our_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGCHLD}) sigaddset(&signals, number);
  return signals;
}

void log_error(const Sites& sites, std::string message) {
  write_log_line_now({{.message = std::move(message)}}, sites.settings().log_format == "json");
}

// Waits for the child to end. As process 1 of a container, this also reaps the orphans of commands.
int watch(pid_t child, Sites& sites, bool& stopping, const std::function<void()>& on_stop) {
  const sigset_t signals = our_signals();
  for (;;) {
    const int number = ::sigwaitinfo(&signals, nullptr);
    int status = 0;
    for (pid_t ended = 0; (ended = ::waitpid(-1, &status, WNOHANG)) > 0;) {
      if (ended != child) continue;
      stopping = stopping || number == SIGTERM || number == SIGINT;
      return status;
    }
    if (number < 0 || number == SIGCHLD) continue;
    ::kill(child, number);
    if (number != SIGHUP) {
      if (!std::exchange(stopping, true)) on_stop();
      continue;
    }
    try {
      sites.reload();         // for the next child
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the child meets the same error, and logs it
    }
  }
}

}  // namespace

void hold_signals() {
  const sigset_t signals = our_signals();
  ::sigprocmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGCHLD, SIG_DFL);
}

bool supervise(Sites& sites, const std::function<void()>& on_stop) {
  const pid_t parent = ::getpid();
  for (bool stopping = false; !stopping;) {
    const std::int64_t started_ms = coarse_ms();
    const pid_t child = ::fork();
    if (child == 0) {
      ::prctl(PR_SET_PDEATHSIG, SIGTERM);
      if (::getppid() != parent) ::raise(SIGTERM);
      return true;
    }
    if (child < 0) fail("cannot start the worker process: " + system_message());
    const int status = watch(child, sites, stopping, on_stop);
    const std::string how = WIFSIGNALED(status) ? fmt::format("was killed by signal {} ({})", WTERMSIG(status),
                                                              ::strsignal(WTERMSIG(status)))
                                                : fmt::format("ended with status {}", WEXITSTATUS(status));
    if (stopping && status != 0) fail("the worker process " + how);
    if (stopping) break;
    log_error(sites, fmt::format("the worker process {} {}; starting another", child, how));
    ::usleep(static_cast<useconds_t>(
        std::clamp<std::int64_t>(started_ms + kRestartGapMs - coarse_ms(), 0, kRestartGapMs) * 1000));
  }
  return false;
}

}  // namespace scl::fastcgi
