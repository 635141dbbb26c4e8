#include "cgi/program.hpp"

#include <sys/wait.h>
#include <unistd.h>

#include <map>

#include "cgi/log.hpp"
#include "cgi/response.hpp"
#include "interp/base/paths.hpp"
#include "interp/http/charsets.hpp"
#include "interp/outbound/process.hpp"

namespace scl {
namespace {

constexpr const char* kHeadersHint = "print a header such as 'Content-Type: text/html' and an empty line first";

// An include's output is pasted into another page, so the headers that ask for less than all of it are left out.
bool is_passed_on(std::string_view header, const Request& request) {
  if (!consists_of(header, is_word) || is_one_of(header, {"TRANSFER_ENCODING", "CONTENT_TYPE", "CONTENT_LENGTH"}))
    return false;
  return !request.included || !(header.starts_with("IF_") || is_one_of(header, {"RANGE", "ACCEPT_ENCODING"}));
}

std::vector<std::string> meta_variables(const ProgramCall& call) {
  const Request& request = call.request;
  const std::string host = request.header("host").value_or("localhost");
  const std::size_t colon = host.ends_with(']') ? kNowhere : host.rfind(':');
  const std::string_view usual_port = request.secure ? "443" : "80";
  const std::string_view protocol = find_variable(call.variables.all, "SERVER_PROTOCOL");
  const std::string url = percent_encode(fmt::format("{}{}", request.script_url, request.path_info), "/");
  std::map<std::string, std::string> all = {
      {"GATEWAY_INTERFACE", "CGI/1.1"},
      {"SERVER_SOFTWARE", "scl/" SCL_VERSION},
      {"SERVER_PROTOCOL", request.included ? "INCLUDED" : std::string(protocol.empty() ? "HTTP/1.1" : protocol)},
      {"SERVER_NAME", host.substr(0, colon)},
      {"SERVER_PORT", colon == kNowhere ? std::string(usual_port) : host.substr(colon + 1)},
      {"REQUEST_METHOD", std::string(request.method)},
      {"REQUEST_SCHEME", request.secure ? "https" : "http"},
      {"REQUEST_URI", request.query.empty() ? url : fmt::format("{}?{}", url, request.query)},
      {"SCRIPT_NAME", std::string(request.script_url)},
      {"SCRIPT_FILENAME", call.file},
      {"DOCUMENT_ROOT", call.site.document_root()},
      {"QUERY_STRING", std::string(request.query)},
      {"REMOTE_ADDR", std::string(request.client)},
      {"REMOTE_HOST", std::string(request.client)},
  };
  if (request.secure) all["HTTPS"] = "on";
  if (!request.path_info.empty()) {
    all["PATH_INFO"] = request.path_info;
    all["PATH_TRANSLATED"] = call.site.document_root() + std::string(request.path_info);
  }
  if (!request.body.empty() || request.method == "POST") all["CONTENT_LENGTH"] = std::to_string(request.body.size());
  if (const auto type = request.header("content-type")) all["CONTENT_TYPE"] = *type;
  for (const char* name : {"AUTH_TYPE", "REMOTE_USER"}) {
    if (const std::string_view value = find_variable(call.variables.all, name); !value.empty()) all[name] = value;
  }
  for (const auto& [name, value] : request.headers) {
    if (!is_passed_on(name, request) || (name == "COOKIE" && request.without_cookies)) continue;
    const auto [entry, is_first] = all.try_emplace(fmt::format("HTTP_{}", name), value);
    if (!is_first) entry->second.append(name == "COOKIE" ? "; " : ", ").append(value);
  }
  std::vector<std::string> entries;
  entries.reserve(all.size());
  for (const auto& [name, value] : all) entries.push_back(fmt::format("{}={}", name, value));
  return entries;
}

// The shell sets the limit on memory before the program has begun, which posix_spawn cannot.
CommandLine command_for(const ProgramCall& call) {
  const std::int64_t memory_mb = call.site.settings().memory_mb;
  return {(memory_mb == 0 ? "" : fmt::format("ulimit -d {} 2>/dev/null; ", memory_mb * 1024)) +
              R"(exec "$SCRIPT_FILENAME")",
          meta_variables(call)};
}

std::string how_it_ended(int status) {
  if (WIFSIGNALED(status)) return fmt::format("was ended by signal {}", WTERMSIG(status));
  return fmt::format("exited with status {}", WEXITSTATUS(status));
}

void take_status(std::string_view text, Response& response) {
  const std::int64_t code = parse_integer(text.substr(0, text.find(' '))).value_or(0);
  if (code < 200 || code > 599)
    fail("the program gave the status " + quote(text), "give a number from 200 to 599, as in 'Status: 404 Not Found'");
  response.status = static_cast<int>(code);
}

// True once the output has the empty line that ends its headers. check_header_sizes() has the exact limits; this one
// only keeps a program from filling our memory first.
bool has_whole_head(std::string_view output) {
  constexpr std::size_t kMostHeadBytes = 65536;
  const std::string_view start = output.substr(0, kMostHeadBytes);
  if (has(start, "\n\n") || has(start, "\n\r\n")) return true;
  if (output.size() > kMostHeadBytes) {
    fail(fmt::format("the program's headers are too large: its first {} KB have no empty line", kMostHeadBytes / 1024),
         kHeadersHint);
  }
  return false;
}

// Whether a program that ended in failure had finished its answer all the same, as one does that prints an error page
// and exits, or a shell script whose last command is a test.
bool had_finished(std::string_view output) {
  Response response;
  try {
    if (read_cgi_output(std::string(output), response) || response.status >= 300 || !has_body(response.status))
      return true;
  } catch (const Error&) {
    return false;
  }
  const std::string head = lower(output.substr(0, output.size() - response.body.size()));
  const std::size_t length = head.find("content-length:");
  if (length != kNowhere) {
    std::string_view rest = std::string_view(head).substr(head.find(':', length) + 1);
    return parse_integer(strip(take_line(rest))) == std::ssize(response.body);
  }
  const std::string_view body = strip(response.body);
  return equals_ignoring_case(body.substr(std::min(body.rfind('<'), body.size())), "</html>");
}

std::optional<std::string> run_and_read(const ProgramCall& call, Response& response, ProcessResult& result) {
  const Settings& settings = call.site.settings();
  bool has_head = false;
  const auto check = [&](std::string_view output) {
    has_head = has_head || has_whole_head(output);
    if (settings.memory_mb > 0 && output.size() > static_cast<std::size_t>(settings.memory_mb) * kMegabyte)
      fail_out_of_memory(settings.memory_mb);
  };
  run_process(Deadline(settings.timeout_ms), command_for(call), std::string(folder_of(call.file)), call.request.body,
              check, result);
  if (WIFSIGNALED(result.status) || (result.status != 0 && !had_finished(result.output))) {
    std::string_view errors = strip(result.errors);
    errors.remove_prefix(errors.rfind('\n') + 1);
    const char* hint = "run it by hand to see why; if it needs more memory, raise memory_mb";
    if (WIFEXITED(result.status) && has_head)
      hint = "run it by hand to see why; if its page is whole, end it with exit 0";
    if (WEXITSTATUS(result.status) == 127 && !has_head)
      hint = "check that its #! line names an installed program, and does not end in a carriage return";
    fail(fmt::format("the program {}{}{}", how_it_ended(result.status), errors.empty() ? "" : ": ", printable(errors)),
         hint);
  }
  std::optional<std::string> local_redirect = read_cgi_output(std::move(result.output), response);
  declare_charset(response, Writer::Other);
  return local_redirect;
}

}  // namespace

std::optional<std::string> read_cgi_output(std::string output, Response& response) {
  if (output.empty()) fail("the program printed nothing", kHeadersHint);
  std::string_view rest = output;
  bool has_status = rest.starts_with("HTTP/1.");  // an nph- program writes its own status line
  if (has_status) {
    std::string_view line = take_line(rest);
    take_until(line, ' ');
    take_status(line, response);
  }
  std::optional<std::string> location;
  for (;;) {
    const bool is_ended = has(rest, '\n');
    const std::string_view line = take_line(rest);
    if (line.empty() && is_ended) break;
    if (line.empty()) fail("the program's headers are not followed by an empty line", kHeadersHint);
    std::string_view value = line;
    const std::string_view name = take_until(value, ':');
    value = strip(value);
    if (!has(line, ':') || !is_http_token(name) ||
        std::ranges::any_of(value, [](char c) { return is_control(c) && c != '\t'; }))
      fail("the program printed this where a header should be: " + quote(line), kHeadersHint);
    const std::string kind = lower(name);
    if (kind == "location") location = value;
    if (kind == "status") {
      has_status = true;
      take_status(value, response);
    } else if (kind == "content-type") {
      response.type = value;
    } else if (!is_one_of(kind, {"content-length", "transfer-encoding", "connection", "keep-alive"})) {
      response.headers.push_back({std::string(name), std::string(value)});
    }
  }
  if (!has_status && !location && response.type.empty())
    fail("the program gave no Content-Type, Location or Status header", kHeadersHint);
  if (location && !has_status) {
    // A local redirect has no other header. With one, such as a cookie, the visitor must be sent there to get it.
    if (location->starts_with('/') && !location->starts_with("//") && response.headers.size() == 1) return location;
    response.status = 302;
  }
  if (response.type.empty()) response.type = "text/plain";
  output.erase(0, output.size() - rest.size());
  response.body = std::move(output);
  return std::nullopt;
}

std::optional<std::string> run_cgi_program(const ProgramCall& call, Response& response, Journal& journal) {
  const FileLocation place{call.site.display_name(call.file)};
  if (::access(call.file.c_str(), X_OK) != 0) {
    journal.record({place, "the CGI program is not executable", "allow the server's user to run it, with chmod +x"});
    set_plain_page(response, 403);
    return std::nullopt;
  }
  ProcessResult result;
  const auto log_errors = [&] {
    for (std::string_view rest = strip(result.errors); !rest.empty();)
      journal.record({.place = place, .message = std::string(take_line(rest)), .severity = Severity::Note});
  };
  std::optional<std::string> local_redirect;
  try {
    local_redirect = run_and_read(call, response, result);
  } catch (Error& error) {
    error.first().place = place;
    log_errors();
    throw;
  }
  log_errors();
  if (result.left_a_job) {
    journal.record({place, "the program left a job running, whose standard error is not logged from here on",
                    "give the job a file for it, as in 'job >>job.log 2>&1 &'", Severity::Note});
  }
  if (call.request.without_cookies)
    std::erase_if(response.headers, [](const Field& one) { return equals_ignoring_case(one.name, "set-cookie"); });
  return local_redirect;
}

}  // namespace scl
