// The other programs of this machine, such as systemctl and nginx.
#pragma once

#include <string>
#include <vector>

#include "interp/base/url.hpp"

namespace scl {

using CommandWords = std::vector<std::string>;

// As a shell reads it back: in quotes, if it needs them.
std::string shell_word(const std::string& text);
std::string shell_line(const CommandWords& words);

// The path of the program with that name in the folder that holds this one.
std::string sibling_program(std::string_view name);

// Whether it is on the PATH, or in the sbin folders, which the PATH of most users lacks.
bool has_tool(std::string_view name);

struct ToolResult {
  bool succeeded;
  std::string output;
  std::string errors;
};

// Waits for it, without a limit. It gets no input, and few of our own variables.
ToolResult run_tool(const CommandWords& words, const std::vector<Field>& variables = {});

}  // namespace scl
