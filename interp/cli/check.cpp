// `scl check`.
#include <unistd.h>

#include "interp/base/system.hpp"
#include "interp/check/checker.hpp"
#include "interp/cli/commands.hpp"

namespace scl {

int check_command(const Arguments& arguments) {
  Checker checker;
  for (const std::string& path : arguments.operands) checker.add(path);
  if (arguments.operands.empty()) checker.add(".");
  std::vector<Diagnostic> errors = checker.run();
  for (Diagnostic& error : errors) {
    error.message.insert(0, "error: ");  // as compilers write it, which editors and CI look for
    report(error);
  }
  if (::isatty(STDERR_FILENO) != 0) {
    write_all(STDERR_FILENO, fmt::format("Checked {}: {}\n", count_of(checker.file_count(), "script"),
                                         errors.empty() ? "no errors" : count_of(errors.size(), "error")));
  }
  return errors.empty() ? 0 : kExitFailure;
}

}  // namespace scl
