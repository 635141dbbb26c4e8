#include "server/fastcgi/supervisor.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstring>

#include "cgi/log.hpp"

namespace scl::fastcgi {
namespace {

constexpr std::int64_t kRestartGapMs = 250;  // between starts, so that a worker that cannot live does not spin

sigset_t our_signals() {
  sigset_t signals;
  sigemptyset(&signals);
  for (const int number : {SIGTERM, SIGINT, SIGHUP, SIGCHLD, kUpgradeSignal, kRetireSignal})
    sigaddset(&signals, number);
  return signals;
}

std::string describe_ending(int status) {
  if (!WIFSIGNALED(status)) return fmt::format("ended with status {}", WEXITSTATUS(status));
  return fmt::format("was killed by signal {} ({})", WTERMSIG(status), ::strsignal(WTERMSIG(status)));
}

class Supervisor {
 public:
  Supervisor(Sites& sites, Estate& estate, const Invocation& invocation)
      : sites_(sites), estate_(estate), invocation_(invocation) {}

  bool run() {
    reap();  // the signal for a worker process that ended during an upgrade is lost
    while (!stopping_ || !estate_.workers.empty()) {
      const bool wants_worker = current_ == 0 && !stopping_;
      if (wants_worker && coarse_ms() >= next_start_ms_ && fork_worker()) return true;
      const sigset_t signals = our_signals();
      const timespec pause{0, 10'000'000};
      siginfo_t sender{};
      const int number = ::sigtimedwait(&signals, &sender, current_ == 0 && !stopping_ ? &pause : nullptr);
      if (number == SIGTERM || number == SIGINT) stop();
      reap();
      if (number == kRetireSignal && sender.si_pid == current_) current_ = 0;
      if (number == SIGHUP) reload();
      if (number == kUpgradeSignal && !stopping_) try_upgrade();
    }
    if (!last_words_.empty()) fail("the worker process " + last_words_);
    return false;
  }

 private:
  // True in the child.
  bool fork_worker() {
    next_start_ms_ = coarse_ms() + kRestartGapMs;
    const pid_t parent = ::getpid();
    const pid_t child = ::fork();
    if (child == 0) {
      ::prctl(PR_SET_PDEATHSIG, SIGTERM);
      if (::getppid() != parent) ::raise(SIGTERM);
      return true;
    }
    if (!std::exchange(cannot_fork_, child < 0) && child < 0) {
      log({.message = "cannot start a worker process: " + system_message() + "; trying on",
           .hint = "raise ulimit -u or TasksMax"});
    }
    if (child < 0) return false;
    signal_workers(kRetireSignal);
    estate_.workers.push_back(current_ = child);
    return false;
  }

  // As process 1 of a container, this also reaps the orphans of commands.
  void reap() {
    int status = 0;
    for (pid_t ended = 0; (ended = ::waitpid(-1, &status, WNOHANG)) > 0;) {
      if (std::erase(estate_.workers, ended) == 0) continue;
      const bool was_current = ended == current_;
      if (was_current) current_ = 0;
      if (stopping_ && status != 0) last_words_ = describe_ending(status);
      if (stopping_ || status == 0) continue;  // it was told to end, though we may not have heard of that yet
      log({.message = fmt::format("the worker process {} {}{}", ended, describe_ending(status),
                                  was_current ? "; starting another" : "")});
    }
  }

  // The socket goes at once, so that another server can start while we finish.
  void stop() {
    if (std::exchange(stopping_, true)) return;
    signal_workers(SIGTERM);
    if (!estate_.listener.path.empty()) ::unlink(estate_.listener.path.c_str());
    estate_.listener.sockets.clear();
  }

  void reload() {
    signal_workers(SIGHUP);
    try {
      sites_.reload();        // for the next child
    } catch (const Error&) {  // NOLINT(bugprone-empty-catch): the child meets the same error, and logs it
    }
  }

  void try_upgrade() {
    try {
      upgrade(invocation_, estate_);
    } catch (Error& error) {
      log(error.first());
    }
  }

  void signal_workers(int number) const {
    for (const pid_t worker : estate_.workers) ::kill(worker, number);
  }

  void log(const Diagnostic& event) const { write_log_line_now({event}, sites_.settings().log_format == "json"); }

  Sites& sites_;
  Estate& estate_;
  const Invocation& invocation_;
  pid_t current_ = 0;  // the worker process that takes new connections; 0 while one is wanted
  std::int64_t next_start_ms_ = 0;
  std::string last_words_;
  bool cannot_fork_ = false;
  bool stopping_ = false;
};

}  // namespace

void hold_signals() {
  const sigset_t signals = our_signals();
  ::sigprocmask(SIG_BLOCK, &signals, nullptr);
  std::signal(SIGCHLD, SIG_DFL);
}

bool supervise(Sites& sites, Estate& estate, const Invocation& invocation) {
  return Supervisor(sites, estate, invocation).run();
}

// An orphan must not signal whoever adopted it.
void ask_for_successor(pid_t parent) {
  if (::getppid() == parent) ::kill(parent, kRetireSignal);
}

}  // namespace scl::fastcgi
