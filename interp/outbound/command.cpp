#include "interp/outbound/command.hpp"

#include <fcntl.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>

#include "interp/base/error.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/base/waiting.hpp"
#include "interp/outbound/process.hpp"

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

// The descriptors that a child is given. Where there is none it keeps ours, but a served command never has our input.
struct Streams {
  Descriptor input{};
  Descriptor output{};
  Descriptor errors{};
};

// Returns the end to read from.
Descriptor open_pipe(Descriptor& writer) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) fail("cannot run the command: " + system_message());
  writer = Descriptor(ends[1]);
  return Descriptor(ends[0]);
}

pid_t spawn(const CommandLine& line, const std::string& folder, Streams streams, bool own_group) {
  posix_spawn_file_actions_t actions;
  posix_spawnattr_t attributes;
  posix_spawn_file_actions_init(&actions);
  posix_spawnattr_init(&attributes);
  const Finally clean_up([&] {
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
  });
  posix_spawn_file_actions_adddup2(&actions, streams.output.get(), STDOUT_FILENO);
  if (streams.errors) posix_spawn_file_actions_adddup2(&actions, streams.errors.get(), STDERR_FILENO);
  if (streams.input) posix_spawn_file_actions_adddup2(&actions, streams.input.get(), STDIN_FILENO);
  if (!folder.empty()) {
    if (!streams.input) posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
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

// Adds what the pipe has, up to `most` bytes in all, and closes it at its end. False if it had nothing more.
bool read_some(Descriptor& pipe, std::string& text, std::size_t most = kNowhere) {
  std::array<char, 16384> block;
  const ssize_t count = pipe ? ::read(pipe.get(), block.data(), block.size()) : 0;
  if (count > 0) text.append(block.data(), std::min(static_cast<std::size_t>(count), most - text.size()));
  if (count == 0 || (count < 0 && errno != EINTR && errno != EAGAIN)) pipe = Descriptor();
  return count > 0;
}

// Takes what is left in a pipe that does not block, unless a job keeps filling it.
void read_the_rest(Descriptor& pipe, std::string& text, std::size_t most) {
  constexpr int kMostReads = 8;  // twice what a pipe holds
  for (int reads = 0; reads < kMostReads && read_some(pipe, text, most);) ++reads;
}

// A process that writes to a pipe with no reader is killed. So this leaves one, which ends when the last writer has
// gone, and which needs neither this thread nor this process.
void leave_reader(Descriptor pipe) {
  ::fcntl(pipe.get(), F_SETFL, 0);
  Streams streams{std::move(pipe), Descriptor(::open("/dev/null", O_WRONLY | O_CLOEXEC))};
  ::waitpid(spawn({"exec 3<&0 2>&1; cat <&3 &", {}}, "/", std::move(streams), true), nullptr, 0);
}

// `errors`, if it is open, does not block.
void run_to_the_end(const Deadline& deadline, const CommandLine& line, const std::string& folder, Streams streams,
                    Descriptor errors, const OutputCheck& check, ProcessResult& result) {
  constexpr std::size_t kMostErrorBytes = 8192;
  constexpr int kLongestPauseUs = 10000;
  Descriptor output = open_pipe(streams.output);
  // Without a deadline the command stays in our group, so that Ctrl-C and the terminal reach it.
  const bool own_group = deadline.is_set() || !folder.empty();
  const int waiting = deadline.is_set() || errors ? WNOHANG : 0;
  const pid_t child = spawn(line, folder, std::move(streams), own_group);
  try {
    while (output) {
      std::array<pollfd, 2> wanted = {{{output.get(), POLLIN, 0}, {errors.get(), POLLIN, 0}}};
      if (!wait_for_events(deadline, wanted)) deadline.expire();
      if (wanted[0].revents != 0 && read_some(output, result.output) && check) check(result.output);
      if (wanted[1].revents != 0) read_some(errors, result.errors, kMostErrorBytes);
    }
    const auto has_ended = [&] {
      read_the_rest(errors, result.errors, kMostErrorBytes);
      return ::waitpid(child, &result.status, waiting) != 0;
    };
    if (!wait_by_trying(deadline, kLongestPauseUs, has_ended)) deadline.expire();
    read_the_rest(errors, result.errors, kMostErrorBytes);
  } catch (...) {
    ::kill(own_group ? -child : child, SIGKILL);
    ::waitpid(child, nullptr, 0);
    throw;
  }
  result.left_a_job = static_cast<bool>(errors);
  if (errors) leave_reader(std::move(errors));
}

}  // namespace

std::string run_command(const Heap& heap, const CommandLine& line, const std::string& folder) {
  ProcessResult result;
  const auto check = [&heap](std::string_view output) { heap.require(output.size()); };
  run_to_the_end(heap.deadline(), line, folder, {}, {}, check, result);
  return std::move(result.output);
}

void run_process(const Deadline& deadline, const CommandLine& line, const std::string& folder, std::string_view input,
                 const OutputCheck& check, ProcessResult& result) {
  Streams streams;
  // The input is a file in memory, so a program may read as little of it as it likes, and as late.
  if (!input.empty()) {
    streams.input = Descriptor(::memfd_create("input", MFD_CLOEXEC));
    if (!streams.input || !write_all(streams.input.get(), input) || ::lseek(streams.input.get(), 0, SEEK_SET) != 0)
      fail("cannot give the program its input: " + system_message());
  }
  Descriptor errors = open_pipe(streams.errors);
  ::fcntl(errors.get(), F_SETFL, O_NONBLOCK);
  run_to_the_end(deadline, line, folder, std::move(streams), std::move(errors), check, result);
}

}  // namespace scl
