#include "cgi/handler.hpp"

#include "cgi/api_paths.hpp"
#include "cgi/response.hpp"
#include "interp/base/paths.hpp"
#include "interp/host/host.hpp"
#include "interp/http/origins.hpp"
#include "interp/languages/languages.hpp"

namespace scl {
namespace {

constexpr std::int64_t kSiteFreshMs = 400;
constexpr std::size_t kMaxWorkspaces = 32;

// Runs `action`, and turns whatever it throws into an Error that the journal has heard.
template <typename Action>
std::optional<Error> attempt(Journal& journal, Action action) {
  std::optional<Error> failure;
  try {
    action();
    return failure;
  } catch (Error& error) {
    failure = std::move(error);
  } catch (const std::exception& problem) {
    failure = Error(Diagnostic{.message = fmt::format("internal error: {}", problem.what())});
  }
  if (failure->status() < 500) return failure;  // the page meant it, so it is no fault of the server's
  for (const Diagnostic& diagnostic : failure->diagnostics()) journal.record(diagnostic);
  return failure;
}

Refusal from_another_site() {
  return {403,
          "This request came from another site. To allow that, list its origin in trusted_origins, or its path in "
          "api_paths."};
}

void refuse(const Refusal& refusal, Response& response, Journal& journal) {
  journal.warn({}, "refused: " + refusal.reason);
  set_plain_page(response, refusal.status, refusal.reason);
}

}  // namespace

Outcome Handler::handle(std::span<const NamedView> variables, std::string_view body, Response& response,
                        Journal& journal) {
  request_.headers.clear();
  request_.without_cookies = false;
  response.clear();
  const Variables read = Variables::read(variables, request_.headers);
  Outcome outcome{.head_only = read.method == "HEAD"};
  bool has_site = false;
  outcome.error = attempt(journal, [&] {
    const Settings& settings = workspace_for(read.root(), journal).site().settings();
    has_site = true;
    allowed_ms_.store(settings.timeout_ms, std::memory_order_relaxed);
    if (const std::optional<Refusal> refusal = admit(read, body, settings)) return refuse(*refusal, response, journal);
    answer(read, response, journal, outcome);
  });
  Workspace* workspace = has_site ? visited_.front().workspace.get() : nullptr;
  if (outcome.error && workspace != nullptr) {
    allow_another_run(*workspace);
    request_.failure = &*outcome.error;
    outcome.own_error_page = run_error_page(*workspace, outcome.error->status(), response, journal);
    request_.failure = nullptr;
  }
  if (outcome.error && !outcome.own_error_page) set_plain_page(response, outcome.error->status());
  if (outcome.error && outcome.error->status() < 500) outcome.error.reset();
  if (workspace != nullptr) outcome.cache = workspace->files().take_counts();
  request_.fields.clear();  // they may be large, and this thread's next request may be far off
  request_.uploads.clear();
  return outcome;
}

// A release may be switched and removed while a request is using it. The request then gets the new release, unless
// that could repeat what a form did.
void Handler::answer(const Variables& variables, Response& response, Journal& journal, Outcome& outcome) {
  try {
    respond(*visited_.front().workspace, variables, response, journal, outcome);
    if (visited_.front().version == sites_.version() || route_.kind != Route::Kind::Missing) return;
    if ((outcome.own_error_page && request_.method != "GET") || !has_lost_release(journal)) return;
  } catch (const Error& error) {
    if (request_.method != "GET" || is_limit(error.fault()) || !has_lost_release(journal)) throw;
  }
  response.clear();
  outcome.own_error_page = false;
  Workspace& workspace = workspace_for(variables.root(), journal);
  allow_another_run(workspace);
  respond(workspace, variables, response, journal, outcome);
}

bool Handler::has_lost_release(Journal& journal) {
  if (sites_.mode() != Mode::Production) return false;
  Visited& visit = visited_.front();
  if (sites_.find(visit.root, journal)->document_root() == visit.workspace->site().document_root()) return false;
  visit.checked_ms = coarse_ms() - kSiteFreshMs;
  return true;
}

void Handler::allow_another_run(const Workspace& workspace) {
  const std::int64_t timeout_ms = workspace.site().settings().timeout_ms;
  allowed_ms_.store(timeout_ms == 0 ? 0 : allowed_ms() + timeout_ms, std::memory_order_relaxed);
}

Workspace& Handler::workspace_for(std::string_view root, Journal& journal) {
  if (sites_.is_fixed()) root = {};
  const auto found = std::ranges::find(visited_, root, &Visited::root);
  if (found != visited_.end()) {
    visited_.splice(visited_.begin(), visited_, found);
  } else {
    if (visited_.size() == kMaxWorkspaces) visited_.pop_back();
    visited_.push_front({std::string(root)});
  }
  Visited& visit = visited_.front();
  if (visit.workspace == nullptr || sites_.mode() == Mode::Development || visit.version != sites_.version() ||
      coarse_ms() - visit.checked_ms >= kSiteFreshMs) {
    visit.version = sites_.version();
    std::shared_ptr<const Site> site = sites_.find(root, journal);
    visit.checked_ms = coarse_ms();
    if (visit.workspace == nullptr || &visit.workspace->site() != site.get()) {
      const Compiler compiler = site->mode() == Mode::Production ? compile_source : compile_with_warnings;
      visit.workspace = std::make_unique<Workspace>(std::move(site), compiler);
    }
  }
  return *visit.workspace;
}

// Fills in the request, or says why no page may see it.
std::optional<Refusal> Handler::admit(const Variables& variables, std::string_view body, const Settings& settings) {
  const std::size_t length = variables.content_length.value_or(body.size());
  if (variables.oversized) return headers_too_large();
  if (variables.malformed) return Refusal{400, "The request's Content-Length is not a number."};
  if (length > settings.max_body_bytes()) return body_too_large(settings.max_body_mb);
  if (body.size() < length) return Refusal{400, "The request's body ended early."};
  request_.method = variables.method == "HEAD" ? "GET" : variables.method;
  request_.query = variables.query;
  request_.body = body.substr(0, length);
  request_.port = variables.port;
  request_.client = variables.client;
  request_.secure = variables.secure;
  request_.included = variables.included;
  if (settings.api_paths.empty() && is_cross_origin(request_, settings.trusted_origins)) return from_another_site();
  return decode_fields(request_);
}

// Whether an API page is asked for is known only once the route is. False if the request may not go on.
bool Handler::apply_api_paths(Workspace& workspace) {
  const Site& site = workspace.site();
  if (site.settings().api_paths.empty()) return true;
  const ApiStanding standing = api_standing(workspace.files(), site, path_, route_);
  if (standing != ApiStanding::Outside) request_.without_cookies = true;
  return standing == ApiStanding::Listed || !is_cross_origin(request_, site.settings().trusted_origins);
}

void Handler::respond(Workspace& workspace, const Variables& variables, Response& response, Journal& journal,
                      Outcome& outcome) {
  const std::string& root = workspace.site().document_root();
  variables.find_path(root, path_, url_prefix_);
  find_route(workspace.files(), root, path_, route_);
  if (!apply_api_paths(workspace)) {
    workspace.tidy();
    return refuse(from_another_site(), response, journal);
  }
  if (route_.kind == Route::Kind::Page) return run_page(workspace, response, journal);
  workspace.tidy();
  if (route_.kind == Route::Kind::Folder) {
    const std::string query = request_.query.empty() ? "" : "?" + percent_encode(request_.query, kUrlPunctuation);
    set_plain_page(response, request_.method == "GET" ? 301 : 308);
    response.set_header("Location",
                        percent_encode(normalise_path(fmt::format("{}{}/", url_prefix_, path_)), "/") + query);
    return;
  }
  outcome.own_error_page = run_error_page(workspace, 404, response, journal);
  if (!outcome.own_error_page) set_plain_page(response, 404);
}

void Handler::run_page(Workspace& workspace, Response& response, Journal& journal) {
  request_.script_url = script_url_.assign(url_prefix_).append(route_.file, workspace.site().document_root().size());
  request_.path_info = route_.path_info;
  Host(workspace, journal, request_, response).serve(route_.file);
  if (request_.included && response.status == 304) response.status = 200;  // it would leave a hole in its parent
  drop_tag_if_including(response);
  check_header_sizes(response);
}

// An include gets none: its body is pasted into the middle of another page.
bool Handler::run_error_page(Workspace& workspace, int status, Response& response, Journal& journal) {
  if (request_.included) return false;
  response.clear();
  response.status = status;
  bool found = false;
  const auto failure = attempt(journal, [&] {
    const std::string stem = fmt::format("{}/{}", workspace.site().document_root(), status);
    route_.path_info = path_;
    if (found = find_script(workspace.files(), route_.file = stem); found)
      return run_page(workspace, response, journal);
    FileEntry& page = workspace.files().look(stem + ".html");
    const LoadedFile* file =
        page.type == FileType::File ? workspace.files().load(page, FileForm::Text, kMaxSourceBytes) : nullptr;
    if (found = file != nullptr && file->text; found) response.body = file->text->value().text();
  });
  return found && !failure;
}

}  // namespace scl
