#include "cgi/log.hpp"

#include <poll.h>
#include <unistd.h>

#include <ctime>

#include "interp/base/encoding.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/formats/dates.hpp"

namespace scl {
namespace {

std::string shortened(std::string_view text) {
  constexpr std::size_t kMaxBytes = 2000;
  return valid_utf8(text.substr(0, kMaxBytes)) + (text.size() > kMaxBytes ? "..." : "");
}

// The query is left out: it may hold a password or a token.
std::string path_of(std::span<const NamedView> request) {
  return shortened(percent_encode(
      std::string(find_variable(request, "SCRIPT_NAME")).append(find_variable(request, "PATH_INFO")), "/"));
}

std::string_view level_of(Severity severity) {
  constexpr std::array<std::string_view, 3> kLevels = {"info", "warning", "error"};
  return kLevels[static_cast<std::size_t>(severity)];
}

std::string stack_of(const Diagnostic& diagnostic) {
  std::string stack;
  for (const CallSite& call : diagnostic.stack) stack += (stack.empty() ? "" : "; ") + to_string(call);
  return stack;
}

std::string as_json(const LogEvent& event, const std::string& time) {
  const Diagnostic& diagnostic = event.diagnostic;
  std::string line = fmt::format(R"({{"time":"{}","level":"{}")", time, level_of(diagnostic.severity));
  const auto add = [&line](std::string_view name, std::string_view value) {
    if (!value.empty()) append_json_string(line += fmt::format(",\"{}\":", name), shortened(value));
  };
  add("message", diagnostic.message);
  add("file", diagnostic.place.file);
  if (diagnostic.place.line != 0)
    line += fmt::format(R"(,"line":{},"column":{})", diagnostic.place.line, diagnostic.place.column);
  add("hint", diagnostic.hint);
  add("stack", stack_of(diagnostic));
  add("method", find_variable(event.request, "REQUEST_METHOD"));
  add("path", path_of(event.request));
  add("client", find_variable(event.request, "REMOTE_ADDR"));
  if (event.status != 0)
    line += fmt::format(R"(,"status":{},"ms":{:.3f})", event.status, static_cast<double>(event.duration_us) / 1000);
  return line + '}';
}

std::string as_text(const LogEvent& event, const std::string& time) {
  const Diagnostic& diagnostic = event.diagnostic;
  std::string text = fmt::format("{} {} ", time, level_of(diagnostic.severity));
  if (!diagnostic.place.file.empty()) text += to_string(diagnostic.place) + ": ";
  text += shortened(diagnostic.message);
  if (!diagnostic.hint.empty()) text += "; hint: " + shortened(diagnostic.hint);
  if (!diagnostic.stack.empty()) text += "; " + stack_of(diagnostic);
  if (!event.request.empty())
    text += fmt::format(" [{} {}]", shortened(find_variable(event.request, "REQUEST_METHOD")), path_of(event.request));
  if (event.status != 0)
    text += fmt::format(" {} {:.3f} ms", event.status, static_cast<double>(event.duration_us) / 1000);
  if (const std::string_view client = find_variable(event.request, "REMOTE_ADDR"); !client.empty())
    text += " from " + shortened(client);
  return printable(text);
}

}  // namespace

std::string_view find_variable(std::span<const NamedView> variables, std::string_view name) {
  const auto found =
      std::find_if(variables.rbegin(), variables.rend(), [name](const NamedView& one) { return one.name == name; });
  return found == variables.rend() ? "" : found->value;
}

std::string format_log_line(const LogEvent& event, bool json) {
  const std::string time = format_date(std::time(nullptr), "%Y-%m-%dT%H:%M:%SZ");
  return (json ? as_json(event, time) : as_text(event, time)) + '\n';
}

void write_log_line_now(const LogEvent& event, bool json) {
  constexpr int kPatienceMs = 20;
  pollfd wanted{STDERR_FILENO, POLLOUT, 0};
  if (::poll(&wanted, 1, kPatienceMs) == 1) write_all(STDERR_FILENO, format_log_line(event, json));
}

}  // namespace scl
