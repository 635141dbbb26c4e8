#include "interp/outbound/command.hpp"

#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "interp/base/error.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// A served command sees neither the settings, with their secrets, nor a CGI request's variables.
std::vector<char*> environment_for(const CommandLine& line, bool served) {
  std::vector<char*> variables;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    std::string_view text = *entry;
    const std::string_view name = take_until(text, '=');
    if (served ? is_one_of(name, {"PATH", "HOME", "LANG", "LC_ALL", "TZ", "TMPDIR"}) : !name.starts_with("SCL_WORD_")) {
      variables.push_back(*entry);
    }
  }
  for (const std::string& variable : line.variables) variables.push_back(const_cast<char*>(variable.c_str()));
  variables.push_back(nullptr);
  return variables;
}

pid_t spawn(const CommandLine& line, const std::string& folder, int output, bool own_group) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  posix_spawnattr_init(&attributes);
  const Finally clean_up([&] {
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
  });
  posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO);
  if (!folder.empty()) {
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
    posix_spawn_file_actions_addchdir_np(&actions, folder.c_str());
  }
  sigset_t signals;
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  sigaddset(&signals, SIGPIPE);
  sigaddset(&signals, SIGXFSZ);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, static_cast<short>(POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF |
                                                           (own_group ? POSIX_SPAWN_SETPGROUP : 0)));
  const std::array<const char*, 4> arguments = {"sh", "-c", line.script.c_str(), nullptr};
  pid_t child = 0;
  const int problem = posix_spawn(&child, "/bin/sh", &actions, &attributes, const_cast<char* const*>(arguments.data()),
                                  environment_for(line, !folder.empty()).data());
  if (problem != 0) {
    fail("cannot run the command: " + system_message(problem),
         problem == E2BIG ? "a word may have at most 128 KB; pass more in a file" : "");
  }
  return child;
}

std::string read_output(const Heap& heap, int pipe) {
  std::string output;
  std::array<char, 16384> block;
  for (;;) {
    heap.check_time();
    heap.require(output.size());
    pollfd wanted{pipe, POLLIN, 0};
    if (::poll(&wanted, 1, heap.remaining_ms() | 1) <= 0) continue;
    const ssize_t count = ::read(pipe, block.data(), block.size());
    if (count == 0 || (count < 0 && errno != EINTR)) return output;
    if (count > 0) output.append(block.data(), static_cast<std::size_t>(count));
  }
}

}  // namespace

std::string run_command(const Heap& heap, const CommandLine& line, const std::string& folder) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) fail("cannot run the command: " + system_message());
  const Descriptor reader(ends[0]);
  // Without a deadline the command stays in our group, so that Ctrl-C and the terminal reach it.
  const bool own_group = heap.has_deadline() || !folder.empty();
  const pid_t child = spawn(line, folder, Descriptor(ends[1]).get(), own_group);
  try {
    std::string output = read_output(heap, reader.get());
    for (useconds_t pause_us = 50; ::waitpid(child, nullptr, heap.has_deadline() ? WNOHANG : 0) == 0;) {
      heap.check_time();
      ::usleep(pause_us = std::min<useconds_t>(2 * pause_us, 10000));
    }
    return output;
  } catch (...) {
    ::kill(own_group ? -child : child, SIGKILL);
    ::waitpid(child, nullptr, 0);
    throw;
  }
}

}  // namespace scl
