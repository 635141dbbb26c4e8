// `scl export`, which needs the gateway and so is a program of its own.
#include <unistd.h>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"

namespace scl {

int export_command(std::span<char*> words) {
  const std::optional<std::string> self = real_path("/proc/self/exe");
  std::string program = join_path(self ? folder_of(*self) : "", "scl-export");
  std::vector<char*> arguments = {program.data()};
  arguments.insert(arguments.end(), words.begin(), words.end());
  arguments.push_back(nullptr);
  ::execvp(program.c_str(), arguments.data());
  report({.place = {"scl export"},
          .message = fmt::format("cannot run {}: {}", program, system_message()),
          .hint = "keep scl-export in the same folder as scl"});
  return kExitFailure;
}

}  // namespace scl
