#include "server/dev/front.hpp"

#include <unistd.h>

#include "cgi/response.hpp"
#include "cgi/static_files.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/repeats.hpp"
#include "interp/flags/arguments.hpp"
#include "interp/http/media_types.hpp"
#include "server/dev/error_page.hpp"

namespace scl::dev {
namespace {

class TerminalJournal final : public Journal {
 public:
  void record(const Diagnostic& diagnostic) override {
    if (repeats_.is_repeat(diagnostic)) return;
    Diagnostic shown = diagnostic;
    shown.message = printable(shown.message);
    if (shown.severity == Severity::Note) shown.place.excerpt.clear();
    report(shown);
  }

 private:
  Repeats repeats_;  // within one request
};

void print_request_line(const HttpRequest& request, int status, std::int64_t duration_us) {
  constexpr std::array<int, 4> kColours = {32, 36, 33, 31};
  const std::string code =
      wants_colour(STDOUT_FILENO)
          ? fmt::format("\x1b[{}m{}\x1b[0m", kColours.at(static_cast<std::size_t>(status / 100 - 2)), status)
          : std::to_string(status);
  write_all(STDOUT_FILENO,
            fmt::format("{} {} {} {:.1f} ms\n", printable(request.method), printable(request.target.substr(0, 200)),
                        code, static_cast<double>(duration_us) / 1000));
}

// Only a browser that shows the response as a page gets the reload script. Every other client gets production's bytes.
bool is_navigation(const HttpRequest& request) {
  return has(request.header("accept"), "text/html") && request.header("sec-fetch-dest") != "empty";
}

Response static_response(const std::string& file, const HttpRequest& sent) {
  if (sent.method == "GET" && is_navigation(sent) && media_type_of(file) == "text/html")
    return {.type = "text/html", .body = read_file(file).value_or("")};  // to take the reload script
  Request request;
  request.method = sent.method == "HEAD" ? "GET" : std::string_view(sent.method);
  for (const Field& header : sent.headers) request.headers.push_back({header.name, header.value});
  Response response;
  send_static_file(file, request, response);
  response.set_header("Cache-Control", "no-cache");
  return response;
}

}  // namespace

struct Front::Visit {
  const HttpRequest& request;
  std::shared_ptr<const Site> site;
  TerminalJournal journal{};
  std::optional<Error> error{};  // the first, of the page or an include
  bool wants_error_page = false;
};

Front::Front(Sites& sites) : sites_(sites) { site(); }

std::shared_ptr<const Site> Front::site() {
  TerminalJournal journal;
  const std::lock_guard lock(mutex_);
  try {
    site_ = sites_.find({}, journal);
  } catch (const Error&) {
    if (site_ == nullptr) throw;  // otherwise the handler meets the same error, and it is shown
  }
  return site_;
}

Response Front::respond(const HttpRequest& request) {
  Visit visit{request, site()};
  if (request.target == kVersionPath) return {.type = "text/plain", .body = watcher_.version(*visit.site, false)};
  if (request.target == kReloadScriptPath) return {.type = "text/javascript", .body = std::string(reload_script())};

  const bool navigation = is_navigation(request);
  const std::string version = navigation ? watcher_.version(*visit.site, true) : "";
  const std::int64_t start_us = precise_us();
  Response response = fetch(visit);
  if (visit.error && (navigation || visit.wants_error_page)) {
    response = {.status = 500, .body = render_error_page(*visit.error, visit.site->root())};
  } else if (navigation && response.status == 404 && response.type.starts_with("text/plain")) {
    response.type.clear();  // as a page, so that it reloads when the file appears
  }
  if (navigation && !response.file && body_kind(response.content_type()) == BodyKind::Html &&
      !response.has_header("Location")) {
    add_reload_tag(response.body, version, request.method != "GET");
  }
  print_request_line(request, response.status, precise_us() - start_us);
  return response;
}

Response Front::fetch(Visit& visit) {
  std::string_view query = visit.request.target;
  std::string path = percent_decode(take_until(query, '?'));
  if (!is_http_token(visit.request.method) || !path.starts_with('/') || has(path, '\0') ||
      normalise_path(path.substr(1)).starts_with("../")) {
    Response refusal;
    set_plain_page(refusal, 400);
    return refusal;
  }
  path = normalise_path(path);
  const std::optional<std::string> file = find_static_file(*visit.site, path);
  return file && !is_parsed_name(*file) ? static_response(*file, visit.request) : run_page(visit, path, query);
}

Response Front::run_page(Visit& visit, std::string_view path, std::string_view query) {
  const HttpRequest& request = visit.request;
  std::vector<std::string> names;
  for (const Field& header : request.headers) {
    std::string& name = names.emplace_back(upper(header.name));
    std::ranges::replace(name, '-', '_');
    if (name != "CONTENT_TYPE" && name != "CONTENT_LENGTH") name.insert(0, "HTTP_");
  }
  std::vector<NamedView> variables = {{"REQUEST_METHOD", request.method},
                                      {"SCRIPT_NAME", path},
                                      {"QUERY_STRING", query},
                                      {"REMOTE_ADDR", request.client},
                                      {"SCL_FEATURES", "cgi files includes"}};
  for (std::size_t at = 0; at < names.size(); ++at) {
    // A page that the browser kept would have an old version in its reload script, and so reload for ever.
    if (names[at] == "HTTP_IF_NONE_MATCH" && is_navigation(request)) continue;
    if (!has(request.headers[at].name, '_'))
      variables.push_back({names[at], request.headers[at].value});  // as front servers do
  }

  std::unique_lock lock(mutex_);
  if (idle_handlers_.empty()) idle_handlers_.push_back(std::make_unique<Handler>(sites_));
  std::unique_ptr<Handler> handler = std::move(idle_handlers_.back());
  idle_handlers_.pop_back();
  lock.unlock();
  watcher_.begin_page();
  Response response;
  Outcome outcome = handler->handle(variables, request.body, response, visit.journal);
  watcher_.end_page(*visit.site);
  lock.lock();
  idle_handlers_.push_back(std::move(handler));

  for (const Diagnostic& warning : outcome.includes.warnings) visit.journal.record(warning);
  for (const auto& [parent, missing] : outcome.includes.missing) {
    visit.journal.warn({parent}, fmt::format("the include {} is missing", quote(missing)),
                       "in production too, the page gets this error's text and stays 200");
  }
  visit.wants_error_page = outcome.error && !outcome.own_error_page;
  visit.error = std::move(outcome.error ? outcome.error : outcome.includes.error);
  return response;
}

}  // namespace scl::dev
