#include "server/fastcgi/reload.hpp"

#include <unistd.h>

#include <csignal>
#include <limits>

#include "interp/base/paths.hpp"
#include "interp/site/sites.hpp"
#include "server/fastcgi/listener.hpp"

namespace scl::fastcgi {
namespace {

[[noreturn]] void fail_reaching(pid_t process) {
  fail(fmt::format("cannot reload the process {}: {}", process, system_message(errno == ENOENT ? ESRCH : errno)),
       "name the parent process of a running scl-fcgi, and run this as its user or as root");
}

// One of the lists that the kernel keeps for a process. Its items end in a zero byte.
std::vector<std::string> list_of(pid_t process, std::string_view name) {
  const std::optional<std::string> bytes = read_file(fmt::format("/proc/{}/{}", process, name));
  if (!bytes) fail_reaching(process);
  std::vector<std::string> items;
  for (std::string_view rest = *bytes; !rest.empty();) items.emplace_back(take_until(rest, '\0'));
  return items;
}

void take_surroundings(pid_t process) {
  const std::vector<std::string> variables = list_of(process, "environ");
  ::clearenv();
  for (std::string_view value : variables) {
    const std::string name(take_until(value, '='));
    ::setenv(name.c_str(), std::string(value).c_str(), 1);
  }
  // The pool may be in a folder that it cannot enter again, and then none of its names starts there.
  if (::chdir(fmt::format("/proc/{}/cwd", process).c_str()) != 0 && errno != EACCES) fail_reaching(process);
}

int check_and_signal(pid_t process, const Arguments& arguments) {
  try {
    Sites sites(Mode::Production, arguments.site, arguments.settings);
    if (::geteuid() == 0) become_user(sites.settings().user);
    sites.reload();  // as that user, who may be unable to read them
  } catch (Error& error) {
    error.first().message += "; the old settings stay in use";
    throw;
  }
  if (::kill(process, SIGHUP) != 0) fail_reaching(process);
  return 0;
}

}  // namespace

int reload_pool(const Usage& usage, const std::string& process_id) {
  const std::int64_t number = parse_integer(process_id).value_or(0);
  if (number <= 0 || number > std::numeric_limits<pid_t>::max()) {
    throw Error({.place = {"--reload"},
                 .message = quote(process_id) + " is not a process id",
                 .hint = "give that of the parent process of a running scl-fcgi"});
  }
  const auto process = static_cast<pid_t>(number);
  std::vector<std::string> words = list_of(process, "cmdline");
  // It need not be the first word: a unit may start the pool through a program that passes signals on.
  const auto program =
      std::ranges::find_if(words, [](const std::string& word) { return base_name(word).starts_with("scl-fcgi"); });
  if (program == words.end())
    fail(fmt::format("the process {} is not scl-fcgi", process), "name the parent process of a running scl-fcgi");
  std::vector<char*> flags;
  std::transform(program + 1, words.end(), std::back_inserter(flags), [](std::string& word) { return word.data(); });
  take_surroundings(process);
  return run_program(usage, flags, [process](const Arguments& theirs) { return check_and_signal(process, theirs); });
}

}  // namespace scl::fastcgi
