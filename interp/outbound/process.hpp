// A served program that is given input, and whose errors and exit status are wanted as well as its output.
#pragma once

#include <functional>

#include "interp/outbound/command.hpp"

namespace scl {

struct ProcessResult {
  std::string output{};
  std::string errors{};     // the start of its standard error
  int status = 0;           // as waitpid() gives it
  bool left_a_job = false;  // a process that it started still has its standard error, and what that writes is dropped
};

// Sees all the output so far whenever more has come. It may throw, which ends the process.
using OutputCheck = std::function<void(std::string_view output)>;

// As run_command() for a served command. `result` holds what has come so far even if a limit ends the process.
void run_process(const Deadline& deadline, const CommandLine& line, const std::string& folder, std::string_view input,
                 const OutputCheck& check, ProcessResult& result);

}  // namespace scl
