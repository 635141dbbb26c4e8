#include "interp/cli/tools.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/outbound/process.hpp"

namespace scl {
namespace {

std::string tool_folders() {
  const std::string_view path = environment("PATH");
  return std::string(path.empty() ? "/usr/bin:/bin" : path) + ":/usr/local/sbin:/usr/sbin:/sbin";
}

}  // namespace

std::string shell_word(const std::string& text) {
  if (consists_of(text, [](char c) { return is_word(c) || has("./-@:=", c); })) return text;
  std::string word = "'";
  for (const char c : text) word += c == '\'' ? "'\\''" : std::string(1, c);
  return word + "'";
}

std::string shell_line(const CommandWords& words) {
  std::string line;
  for (const std::string& word : words) line += (line.empty() ? "" : " ") + shell_word(word);
  return line;
}

std::string sibling_program(std::string_view name) {
  return join_path(folder_of(real_path("/proc/self/exe").value_or("")), name);
}

bool has_tool(std::string_view name) {
  const std::string folders = tool_folders();
  return std::ranges::any_of(split(folders, ":"),
                             [name](std::string_view folder) { return is_file(join_path(folder, name)); });
}

ToolResult run_tool(const CommandWords& words, const std::vector<Field>& variables) {
  CommandLine line = {"PATH=" + shell_word(tool_folders()) + "; exec " + shell_line(words), {}};
  for (const Field& variable : variables) line.variables.push_back(variable.name + "=" + variable.value);
  ProcessResult result;
  run_process(Deadline(), line, "/", "", {}, result);
  return {result.status == 0, std::move(result.output), std::string(strip(result.errors))};
}

}  // namespace scl
