// What goes wrong, in the form that users see: where, what and how to fix it.
// Everything that a script or a setting can cause is reported by throwing Error.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <exception>
#include <string>
#include <vector>

namespace scl {

// A spot in a file. Lines and columns count from 1; line 0 means the file as a whole.
struct FileLocation {
  std::string file{};
  std::uint32_t line = 0;
  std::uint32_t column = 0;
  std::uint32_t width = 1;
  std::string excerpt{};             // the line, or a part of it if it is very long
  std::uint32_t excerpt_column = 0;  // where the caret goes under `excerpt`
};

struct CallSite {
  std::string function;
  FileLocation place;
};

enum class Severity : std::uint8_t { Note, Warning, Error };

struct Diagnostic {
  FileLocation place{};
  std::string message{};
  std::string hint{};
  Severity severity = Severity::Error;
  std::vector<CallSite> stack{};  // innermost first
};

// What kind of thing went wrong. A script can catch all but the two limits.
enum class Fault : std::uint8_t {
  Script,
  Fail,        // the script called fail()
  Constraint,  // the database refused a value: unique, foreign key, check or not null
  Database,
  Network,
  File,
  Data,  // bad JSON, CSV, YAML or date
  Timeout,
  Memory,
};

constexpr bool is_limit(Fault fault) { return fault >= Fault::Timeout; }

class Error : public std::exception {
 public:
  explicit Error(Diagnostic diagnostic, Fault fault = Fault::Script, int status = 500);
  explicit Error(std::vector<Diagnostic> diagnostics);  // at least one

  const char* what() const noexcept override { return diagnostics_.front().message.c_str(); }
  Diagnostic& first() { return diagnostics_.front(); }
  const std::vector<Diagnostic>& diagnostics() const { return diagnostics_; }
  Fault fault() const { return fault_; }
  int status() const { return status_; }  // that a visitor gets for it

 private:
  std::vector<Diagnostic> diagnostics_;
  Fault fault_ = Fault::Script;
  int status_ = 500;
};

// Throws an Error without a place; the machine adds the line that was running.
[[noreturn]] void fail(std::string message, std::string hint = {});
[[noreturn]] void fail(Fault fault, std::string message, std::string hint = {});

// `file:line:column`, or as much of it as is known.
std::string to_string(const FileLocation& place);

// "in #f, called at a.scl:4:7"; the function alone if the call has no place.
std::string to_string(const CallSite& call);

// The spaces and carets that go under `place.excerpt`.
std::string caret_line(const FileLocation& place);

// The heading, excerpt, caret, hint and call stack, each line ended.
std::string render(const Diagnostic& diagnostic, bool colour = false);

}  // namespace scl
