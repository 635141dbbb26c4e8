// `scl export`, which needs the gateway and so is a program of its own.
#include <unistd.h>

#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"
#include "interp/cli/tools.hpp"

namespace scl {

int export_command(std::span<char*> words) {
  std::string program = sibling_program("scl-export");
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
