#include "interp/cli/setup/changes.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <ranges>

#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/files/file_writer.hpp"
#include "interp/site/sealing.hpp"

namespace scl::setup {
namespace {

constexpr std::string_view kSignature = "# Written by scl setup, which leaves it alone once it is edited. ";

std::string signed_text(std::string_view content) {
  return fmt::format("{}{:.16}\n{}", kSignature, to_hex(sha256(content)), content);
}

[[noreturn]] void fail_writing(const std::string& path) {
  fail(fmt::format("cannot write {}: {}", path, system_message()));
}

}  // namespace

Author author_of(const std::string& path) {
  struct stat status{};
  if (::lstat(path.c_str(), &status) != 0) return Author::Nobody;
  const std::string text = read_file(path).value_or("");
  if (!has(text, kSignature)) return Author::Other;
  std::string_view rest = text;
  take_line(rest);
  return signed_text(rest) == text ? Author::Setup : Author::SetupThenOther;
}

void Changes::say(std::string_view verb, std::string_view what) {
  write_all(STDOUT_FILENO, fmt::format("{:<8} {}\n", verb, what));
}

void Changes::make(std::string_view verb, std::string_view what, const std::function<void()>& action) const {
  say(verb, what);
  if (!dry_run_) action();
}

void Changes::write(const std::string& path, std::string_view content, bool show) {
  const Author author = author_of(path);
  const std::optional<std::string> old = read_file(path);
  const std::string text = signed_text(content);
  if (old == text || old == content) return;
  if (author == Author::SetupThenOther) return say("keep", path + ", which has been edited");
  if (author == Author::Other) return say("keep", path + ", which scl setup did not write");
  make("write", path, [&] {
    earlier_.push_back({.path = path, .content = old, .had_folder = is_folder(std::string(folder_of(path)))});
    if (replace_file(path, text, true) == Written::Failed) fail_writing(path);
  });
  while (show && dry_run_ && !content.empty()) say("", fmt::format("| {}", take_line(content)));
}

// In place, so that the file keeps its owner.
void Changes::append(const std::string& path, const std::string& text) {
  make("append", fmt::format("{} to {}", quote(strip(text)), path), [&] {
    const std::optional<std::string> old = read_file(path);
    if (!old && errno != ENOENT) fail_writing(path);
    earlier_.push_back({.path = path, .content = old, .appended = true});
    const Descriptor file(::open(path.c_str(), O_WRONLY | O_APPEND | O_CREAT | O_CLOEXEC, 0644));
    if (!file || !write_all(file.get(), text)) fail_writing(path);
  });
}

void Changes::take_back() {
  for (; !earlier_.empty(); earlier_.pop_back()) {
    const auto& [path, content, appended, had_folder] = earlier_.back();
    bool done = false;
    if (!content) {
      done = ::unlink(path.c_str()) == 0 || errno == ENOENT;
    } else if (appended) {
      done = ::truncate(path.c_str(), static_cast<off_t>(content->size())) == 0;
    } else {
      done = replace_file(path, *content, true) != Written::Failed;
    }
    say("undo", done ? path : fmt::format("{} FAILED: {}", path, system_message()));
    if (!had_folder) ::rmdir(std::string(folder_of(path)).c_str());
  }
}

void Changes::run(const CommandWords& command, const std::string& hint, const std::vector<Field>& variables) const {
  make("run", shell_line(command), [&] {
    const ToolResult result = run_tool(command, variables);
    if (result.succeeded) return;
    if (!result.errors.empty()) write_all(STDERR_FILENO, result.errors + '\n');
    fail(shell_line(command) + " failed", hint);
  });
}

}  // namespace scl::setup
