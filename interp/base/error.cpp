#include "interp/base/error.hpp"

#include <algorithm>
#include <utility>

#include "interp/base/encoding.hpp"

namespace scl {

Error::Error(Diagnostic diagnostic, Fault fault, int status) : fault_(fault), status_(status) {
  diagnostics_.push_back(std::move(diagnostic));
}

Error::Error(std::vector<Diagnostic> diagnostics) : diagnostics_(std::move(diagnostics)) {}

void fail(std::string message, std::string hint) {
  throw Error(Diagnostic{.message = std::move(message), .hint = std::move(hint)});
}

void fail(Fault fault, std::string message, std::string hint) {
  throw Error({.message = std::move(message), .hint = std::move(hint)}, fault);
}

std::string to_string(const FileLocation& place) {
  return place.line == 0 ? place.file : fmt::format("{}:{}:{}", place.file, place.line, place.column);
}

std::string caret_line(const FileLocation& place) {
  constexpr std::uint32_t kMostMarked = 40;
  std::string line;
  std::size_t at = 0;
  for (std::uint32_t column = 1; column < place.excerpt_column && at < place.excerpt.size(); ++column) {
    line += next_character(place.excerpt, at) == U'\t' ? '\t' : ' ';
  }
  return line + '^' + std::string(std::clamp(place.width, 1U, kMostMarked) - 1, '~');
}

std::string to_string(const CallSite& call) {
  return call.place.file.empty() ? call.function
                                 : fmt::format("in {}, called at {}", call.function, to_string(call.place));
}

std::string render(const Diagnostic& diagnostic, bool colour) {
  const auto paint = [colour](std::string_view code, std::string_view text) {
    return colour ? fmt::format("\x1b[{}m{}\x1b[0m", code, text) : std::string(text);
  };
  const FileLocation& place = diagnostic.place;
  std::string out;
  if (!place.file.empty()) out += paint("1", to_string(place) + ":") + ' ';
  if (diagnostic.severity == Severity::Warning) out += paint("1;33", "warning:") + ' ';
  out += diagnostic.severity == Severity::Error ? paint("1;31", diagnostic.message) : diagnostic.message;
  out += '\n';
  if (!place.excerpt.empty()) out += fmt::format("  {}\n  {}\n", place.excerpt, paint("1;32", caret_line(place)));
  if (!diagnostic.hint.empty()) out += fmt::format("  {} {}\n", paint("1;36", "hint:"), diagnostic.hint);
  for (const CallSite& call : diagnostic.stack) out += fmt::format("  {}\n", to_string(call));
  return out;
}

}  // namespace scl
