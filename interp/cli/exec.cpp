// `scl exec`.
#include <fcntl.h>
#include <grp.h>
#include <pwd.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"
#include "interp/cli/service.hpp"

namespace scl {
namespace {

// Returns the variables that systemd gives to a service of that user.
std::vector<Field> become_user_of(const Service& service) {
  const passwd* account = ::getpwnam(service.user().c_str());
  if (account == nullptr) {
    fail(fmt::format("there is no user {}, whom {} runs as", quote(service.user()), service.unit()),
         "set the site up first, with scl setup");
  }
  std::vector<Field> variables = {{"HOME", account->pw_dir}, {"USER", service.user()}, {"LOGNAME", service.user()}};
  const uid_t user = account->pw_uid;
  if (user == ::geteuid()) return variables;
  const group* named = ::getgrnam(service.group().c_str());
  const gid_t group = named != nullptr ? named->gr_gid : account->pw_gid;
  if (::initgroups(service.user().c_str(), group) != 0 || ::setgid(group) != 0 || ::setuid(user) != 0)
    fail(fmt::format("cannot become the user {}: {}", quote(service.user()), system_message()), "run this as root");
  return variables;
}

// Of the caller's own, only those stay that say how to show text. An SCL_DATABASE of theirs must not.
void replace_variables(const std::vector<Field>& of_user, const std::vector<Field>& of_service) {
  std::vector<Field> variables = {{"PATH", "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"}};
  for (const char* name : {"TERM", "LANG", "NO_COLOR"}) {
    if (!environment(name).empty()) variables.push_back({name, std::string(environment(name))});
  }
  variables.insert(variables.end(), of_user.begin(), of_user.end());
  variables.insert(variables.end(), of_service.begin(), of_service.end());
  ::clearenv();
  for (const Field& variable : variables) ::setenv(variable.name.c_str(), variable.value.c_str(), 1);
}

}  // namespace

int exec_command(const Arguments& arguments) {
  const std::string& folder = arguments.operands.front();
  std::vector<std::string> words(arguments.operands.begin() + 1, arguments.operands.end());
  if (!words.empty() && words.front() == "--") words.erase(words.begin());
  if (words.empty()) {
    report({.place = {"scl exec"}, .message = "the command is missing", .hint = "write scl exec /srv/site COMMAND"});
    return kExitUsage;
  }
  const std::optional<Service> service = Service::of(folder);
  if (!service || !is_folder(folder))
    fail("no service has its site at " + quote(folder), "name a published site, such as /srv/site");
  const std::vector<Field> variables = service->variables();
  // This program may have been unpacked where the service's user cannot reach it.
  const Descriptor self(::open("/proc/self/exe", O_PATH | O_CLOEXEC));
  const std::string site = path_of_link(folder);
  replace_variables(become_user_of(*service), variables);
  if (::chdir(site.c_str()) != 0) fail(fmt::format("cannot enter {}: {}", site, system_message()));
  ::umask(022);

  std::vector<char*> command;
  std::ranges::transform(words, std::back_inserter(command), [](std::string& word) { return word.data(); });
  command.push_back(nullptr);
  if (words.front() == "scl") ::fexecve(self.get(), command.data(), environ);
  ::execvp(command.front(), command.data());
  fail(fmt::format("cannot run {}: {}", quote(words.front()), system_message()),
       words.front().ends_with(".scl") ? "write scl run before a script's name" : "");
}

}  // namespace scl
