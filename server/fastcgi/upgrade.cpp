#include "server/fastcgi/upgrade.hpp"

#include <fcntl.h>
#include <sys/auxv.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>

#include "interp/base/error.hpp"

namespace scl::fastcgi {
namespace {

constexpr const char* kEstateVariable = "SCL_ESTATE";
constexpr unsigned kTrialSeconds = 20;

[[noreturn]] void fail_upgrade(const Invocation& invocation, std::string_view reason) {
  fail(fmt::format("cannot upgrade to {}: {}; the running version goes on serving", invocation.program(), reason),
       "mend that, and send SIGUSR2 again");
}

// A program that cannot start, or that refuses the settings, must be found out while there is still a way back.
void try_out(const Invocation& invocation) {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) fail_upgrade(invocation, system_message());
  const Descriptor reader(ends[0]);
  Descriptor writer(ends[1]);
  const pid_t child = ::fork();
  if (child < 0) fail_upgrade(invocation, system_message());
  if (child == 0) {
    ::dup2(writer.get(), STDOUT_FILENO);
    ::dup2(writer.get(), STDERR_FILENO);
    ::alarm(kTrialSeconds);
    invocation.repeat("--check");
    write_all(STDERR_FILENO, system_message());
    ::_exit(1);
  }
  writer = Descriptor();
  const std::string output = read_all(reader.get(), kMegabyte).value_or("");
  int status = 0;
  ::waitpid(child, &status, 0);
  if (status != 0)
    fail_upgrade(invocation, output.empty() ? "it fails with --check" : output.substr(0, output.find('\n')));
}

std::string with_commas(const std::vector<int>& numbers) {
  std::string text;
  for (const int number : numbers) text += fmt::format("{}{}", text.empty() ? "" : ",", number);
  return text;
}

std::vector<int> numbers_in(std::string_view text) {
  std::vector<int> numbers;
  while (!text.empty()) {
    if (const std::int64_t number = parse_integer(take_until(text, ',')).value_or(0); number > 0)
      numbers.push_back(static_cast<int>(number));
  }
  return numbers;
}

void keep_across_exec(const std::vector<int>& descriptors, bool keep) {
  for (const int descriptor : descriptors) ::fcntl(descriptor, F_SETFD, keep ? 0 : FD_CLOEXEC);
}

}  // namespace

Invocation::Invocation(std::span<char*> words)
    // NOLINTNEXTLINE(performance-no-int-to-ptr): the kernel gives the path's address as a number
    : program_(reinterpret_cast<const char*>(::getauxval(AT_EXECFN))), words_(words) {}

void Invocation::repeat(const char* extra_argument) const {
  std::vector<const char*> arguments(words_.begin(), words_.end());
  arguments.insert(arguments.end(), {extra_argument, nullptr});
  ::execv(program_.c_str(), const_cast<char* const*>(arguments.data()));
}

void upgrade(const Invocation& invocation, const Estate& estate) {
  try_out(invocation);
  const Listener& listener = estate.listener;
  const std::vector<int> handover = {listener.handover.sending.get(), listener.handover.receiving.get()};
  std::vector<int> sockets;
  std::ranges::transform(listener.sockets, std::back_inserter(sockets), &Descriptor::get);
  const std::string words =
      fmt::format("1 {} {} {} {} {} {}", ::getpid(), listener.origin == Origin::Systemd ? "systemd" : "own",
                  with_commas(handover), with_commas(sockets), with_commas(estate.workers), listener.path);
  ::setenv(kEstateVariable, words.c_str(), 1);
  for (const std::vector<int>& descriptors : {handover, sockets}) keep_across_exec(descriptors, true);
  invocation.repeat();
  const std::string reason = system_message();
  for (const std::vector<int>& descriptors : {handover, sockets}) keep_across_exec(descriptors, false);
  ::unsetenv(kEstateVariable);
  fail_upgrade(invocation, reason);
}

std::optional<Estate> inherit_estate() {
  const std::string words(environment(kEstateVariable));
  ::unsetenv(kEstateVariable);
  std::string_view rest = words;
  if (take_until(rest, ' ') != "1" || take_until(rest, ' ') != std::to_string(::getpid())) return std::nullopt;
  Estate estate;
  estate.listener.origin = take_until(rest, ' ') == "systemd" ? Origin::Systemd : Origin::Own;
  const std::vector<int> handover = numbers_in(take_until(rest, ' '));
  const std::vector<int> sockets = numbers_in(take_until(rest, ' '));
  if (handover.size() != 2 || sockets.empty()) fail("SCL_ESTATE has a wrong value", "leave it unset: it is our own");
  for (const std::vector<int>& descriptors : {handover, sockets}) keep_across_exec(descriptors, false);
  estate.listener.handover = {Descriptor(handover[0]), Descriptor(handover[1])};
  for (const int socket : sockets) estate.listener.sockets.emplace_back(socket);
  estate.workers = numbers_in(take_until(rest, ' '));
  estate.listener.path = rest;
  return estate;
}

}  // namespace scl::fastcgi
