#include "server/dev/front.hpp"

#include <unistd.h>

#include "cgi/response.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/repeats.hpp"
#include "interp/flags/arguments.hpp"
#include "interp/http/media_types.hpp"
#include "server/dev/error_page.hpp"
#include "server/dev/includes.hpp"
#include "server/dev/static_files.hpp"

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

}  // namespace

struct Front::Visit {
  const HttpRequest& request;
  std::shared_ptr<const Site> site;
  TerminalJournal journal{};
  std::optional<Error> error{};  // the first, of the page or an include
  bool wants_error_page = false;
  int includes = 0;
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
  Response response = fetch(visit, request.target, 1);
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

Response Front::fetch(Visit& visit, std::string_view target, int depth) {
  const bool included = depth > 1;
  std::string path = percent_decode(take_until(target, '?'));
  Response out;
  if (!is_http_token(visit.request.method) || !path.starts_with('/') || has(path, '\0') ||
      normalise_path(path.substr(1)).starts_with("../")) {
    set_plain_page(out, 400);
    return out;
  }
  path = normalise_path(path);
  if (const std::optional<std::string> file = find_static_file(*visit.site, path)) {
    const bool parsed = extension_of(*file) == "shtml";
    if (!included && !is_one_of(visit.request.method, {"GET", "HEAD"})) {
      set_plain_page(out, 405);
      out.set_header("Allow", "GET, HEAD");
      return out;
    }
    const bool reloads = is_navigation(visit.request) && media_type_of(*file) == "text/html";
    if (!parsed && !included && !reloads) return serve_static_file(*file, visit.request);
    out = {.type = "text/html", .body = read_file(*file).value_or("")};
    if (!parsed) return out;
    if (path.ends_with('/')) path += "index.shtml";
  } else {
    out = run_page(visit, path, target, included);
  }
  if (starts_ignoring_case(out.content_type(), "text/html") && has(out.body, "<!--#")) {
    out.body = resolve_includes(out.body, path, visit.journal,
                                [&](const std::string& inner) { return include(visit, inner, path, depth); });
    std::erase_if(out.headers,
                  [](const Field& header) { return is_one_of(lower(header.name), {"etag", "last-modified"}); });
  }
  return out;
}

std::string Front::include(Visit& visit, const std::string& target, std::string_view parent, int depth) {
  const FileLocation place{std::string(parent)};
  if (depth == kMaxIncludeNesting || ++visit.includes > kMaxIncludes) {
    visit.journal.warn(
        place, fmt::format("the include {} is nested too deeply", quote(target)),
        fmt::format("Apache stops at {} pages; look for a page that includes itself", kMaxIncludeNesting));
    return "[an error occurred while processing this directive]";
  }
  Response response = fetch(visit, target, depth + 1);
  while (response.file.length > 0 && response.file.take(response.body, kMegabyte)) {
  }
  if (response.status == 404) {
    visit.journal.warn(place, fmt::format("the include {} is missing", quote(target)),
                       "in production too, the page gets this error's text and stays 200");
  }
  return std::move(response.body);
}

Response Front::run_page(Visit& visit, std::string_view path, std::string_view query, bool included) {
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
                                      {"SERVER_PROTOCOL", included ? "INCLUDED" : "HTTP/1.1"}};
  for (std::size_t at = 0; at < names.size(); ++at) {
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

  if (outcome.error && !visit.error) {
    visit.error = std::move(outcome.error);
    visit.wants_error_page = !included && !outcome.own_error_page;
  }
  return response;
}

}  // namespace scl::dev
