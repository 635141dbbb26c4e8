// Shell commands in which outside text is one literal word.
#pragma once

#include <string>
#include <vector>

#include "interp/vm/heap.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// Outside text never enters the script. It travels in variables, which the shell expands without parsing them.
struct CommandLine {
  std::string script;
  std::vector<std::string> variables;  // NAME=value
};

// Throws an Error where outside text would not be a plain argument.
CommandLine prepare_command(const Value& text);

// Runs the line with /bin/sh and returns its standard output. At the heap's limits its whole process group is ended.
// A served command runs in `folder`, with no input and a minimal environment; with an empty `folder` it inherits all.
std::string run_command(const Heap& heap, const CommandLine& line, const std::string& folder);

}  // namespace scl
