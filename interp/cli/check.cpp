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
  std::size_t errors = 0;
  std::size_t warnings = 0;
  for (Diagnostic& found : checker.run()) {
    const bool is_error = found.severity == Severity::Error;
    ++(is_error ? errors : warnings);
    if (is_error) found.message.insert(0, "error: ");  // as compilers write it, which editors and CI look for
    report(found);
  }
  if (::isatty(STDERR_FILENO) != 0) {
    write_all(STDERR_FILENO, fmt::format("Checked {}: {}{}\n", count_of(checker.file_count(), "script"),
                                         errors == 0 ? "no errors" : count_of(errors, "error"),
                                         warnings == 0 ? "" : ", " + count_of(warnings, "warning")));
  }
  return errors > 0 || (has_option(arguments, "--deny-warnings") && warnings > 0) ? kExitFailure : 0;
}

}  // namespace scl
