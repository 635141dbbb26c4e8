// A served program that is given input, and whose errors and exit status are wanted as well as its output.
#pragma once

#include "interp/outbound/command.hpp"

namespace scl {

struct ProcessResult {
  std::string output{};
  std::string errors{};  // the start of its standard error
  int status = 0;        // as waitpid() gives it
};

// As run_command() for a served command. `result` holds what has come so far even if a limit ends the process.
void run_process(const Heap& heap, const CommandLine& line, const std::string& folder, std::string_view input,
                 ProcessResult& result);

}  // namespace scl
