// The text of one script, and positions in it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "interp/base/error.hpp"

namespace scl {

// Byte offsets into a Source.
struct SourceRange {
  std::uint32_t begin = 0;
  std::uint32_t end = 0;

  static SourceRange between(std::size_t begin, std::size_t end) {
    return {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end)};
  }
  SourceRange to(SourceRange last) const { return {begin, last.end}; }
};

class Source {
 public:
  // `name` is what messages call the file; `text` is UTF-8.
  Source(std::string name, std::string text);

  const std::string& name() const { return name_; }
  std::string_view text() const { return text_; }
  std::string_view text(SourceRange range) const { return text().substr(range.begin, range.end - range.begin); }
  FileLocation place(SourceRange range) const;

 private:
  std::string name_;
  std::string text_;
  std::vector<std::uint32_t> line_starts_;
};

// A position that is cheap to keep. The source must outlive it.
struct SourceRef {
  const Source* source = nullptr;
  SourceRange range{};

  FileLocation place() const { return source == nullptr ? FileLocation{} : source->place(range); }
};

enum class WarningsFor : std::uint8_t { Nobody, Checker, Run };

// Collects the errors and the warnings of one source, so that a single pass reports them all.
class Diagnostics {
 public:
  explicit Diagnostics(const Source& source) : source_(source) {}

  const Source& source() const { return source_; }
  std::size_t count() const { return found_.size(); }  // of the errors

  // Throws once there are too many to be of use.
  void error(SourceRange range, std::string message, std::string hint = {});

  // For a fault that is likely to be all over the file: it is left out if an earlier error has the same message.
  void error_once(SourceRange range, std::string message, std::string hint);

  // For code that runs, but probably not as its author means. A place gets only its first warning.
  void warning(SourceRange range, std::string message, std::string hint);

  // Throws an Error holding the errors in source order, unless there are none.
  void raise_if_any();

  // In source order.
  std::vector<Diagnostic> take_warnings();

  // Errors are dropped, and none ends the reading. It is for a text that is read only for its outline or its tokens.
  bool is_muted = false;

  bool lost_definitions = false;  // a statement that was skipped after an error may have defined a function

  // Unless it is Nobody, a front end may spend time on finding warnings. For a Run it may also add code that looks for
  // them as the script runs.
  WarningsFor warnings_for = WarningsFor::Nobody;

 private:
  const Source& source_;
  std::vector<Diagnostic> found_;
  std::vector<Diagnostic> warnings_;
};

// By line and column. Those at one place keep their order.
void sort_by_place(std::vector<Diagnostic>& diagnostics);

}  // namespace scl
