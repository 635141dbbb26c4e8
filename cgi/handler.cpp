#include "cgi/handler.hpp"

#include "cgi/api_paths.hpp"
#include "cgi/program.hpp"
#include "cgi/response.hpp"
#include "cgi/static_files.hpp"
#include "cgi/sub_path.hpp"
#include "interp/base/paths.hpp"
#include "interp/host/host.hpp"
#include "interp/http/caching.hpp"
#include "interp/http/origins.hpp"
#include "interp/http/validators.hpp"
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
  if (failure->status() < 500) {  // the page meant it, or a visitor's value did not suit its SQL
    const Diagnostic& reason = failure->first();
    if (failure->fault() != Fault::Fail) journal.warn(reason.place, reason.message, reason.hint);
    return failure;
  }
  for (const Diagnostic& diagnostic : failure->diagnostics()) journal.record(diagnostic);
  return failure;
}

void refuse(const Refusal& refusal, Response& response, Journal& journal) {
  journal.warn({}, "refused: " + refusal.reason);
  set_plain_page(response, refusal.status, refusal.reason);
}

}  // namespace

Outcome Handler::handle(std::span<const NamedView> variables, std::string_view body, Response& response,
                        Journal& journal) {
  request_.headers.clear();
  const Variables read = Variables::read(variables, request_.headers);
  Outcome outcome{.head_only = read.method == "HEAD"};
  serve(read, body, response, journal, outcome, false);
  if ((local_redirect_ || read.features.includes) && visited_.front().workspace != nullptr) {
    Visit visit{journal, outcome.includes, visited_.front().workspace->site().settings().memory_mb};
    follow_on(read, response, visit, outcome, 1);
  }
  return outcome;
}

void Handler::serve(const Variables& variables, std::string_view body, Response& response, Journal& journal,
                    Outcome& outcome, bool is_inner) {
  request_.without_cookies = false;
  request_.consulted.clear();
  local_redirect_.reset();
  path_.clear();
  url_prefix_ = request_.base_path = variables.base_path;
  response.clear();
  bool has_site = false;
  outcome.error = attempt(journal, [&] {
    Workspace& workspace = workspace_for(variables.root(), journal);
    const Settings& settings = workspace.site().settings();
    has_site = true;
    is_inner ? allow_another_run(workspace) : allowed_ms_.store(settings.timeout_ms, std::memory_order_relaxed);
    if (const auto refusal = admit(variables, body, settings)) return refuse(*refusal, response, journal);
    answer(variables, response, journal, outcome);
  });
  Workspace* workspace = has_site ? visited_.front().workspace.get() : nullptr;
  if (outcome.error) local_redirect_.reset();
  if (outcome.error && workspace != nullptr) {
    allow_another_run(*workspace);
    request_.failure = &*outcome.error;
    outcome.own_error_page = run_error_page(*workspace, outcome.error->status(), response, journal);
    request_.failure = nullptr;
  }
  if (outcome.error && !outcome.own_error_page) set_plain_page(response, outcome.error->status());
  if (outcome.error && outcome.error->status() < 500) outcome.error.reset();
  guard_from_caches(request_, response);
  if (workspace != nullptr) outcome.cache = workspace->files().take_counts();
  request_.fields.clear();  // they may be large, and this thread's next request may be far off
  request_.uploads.clear();
}

// A release may be switched and removed while a request is using it. The request then gets the new release, unless
// that could repeat what a form did.
void Handler::answer(const Variables& variables, Response& response, Journal& journal, Outcome& outcome) {
  try {
    respond(*visited_.front().workspace, variables, response, journal, outcome);
    if (route_.kind != Route::Kind::Missing) return;
    if (request_.method == "GET" ? visited_.front().version == sites_.version() : outcome.own_error_page) return;
    if (!has_lost_release(journal)) return;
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
  if (settings.api_paths.empty() && is_cross_origin(request_, settings.trusted_origins))
    return cross_origin_refusal(request_);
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
  if (variables.features.files) {
    if (const std::optional<std::string> file = find_static_file(workspace.site(), path_)) {
      route_.kind = Route::Kind::Static;
      return send_static_file(*file, request_, response);
    }
  }
  find_route(workspace.files(), root, path_, route_);
  if (path_.empty() && !url_prefix_.empty()) route_.kind = Route::Kind::Folder;
  if (route_.kind == Route::Kind::Program && !variables.features.cgi) {
    journal.warn({workspace.site().display_name(route_.file)}, "the front server has not asked for CGI programs to run",
                 "use the configuration that comes with this release, or have it send SCL_FEATURES=cgi");
    route_.kind = Route::Kind::Missing;
  }
  if (!apply_api_paths(workspace)) {
    workspace.tidy();
    return refuse(cross_origin_refusal(request_), response, journal);
  }
  if (route_.kind == Route::Kind::Page) return run_page(workspace, response, journal);
  workspace.tidy();
  if (route_.kind == Route::Kind::Program) return run_program(workspace, variables, response, journal);
  if (route_.kind == Route::Kind::Folder) {
    const std::string query = request_.query.empty() ? "" : "?" + percent_encode(request_.query, kUrlPunctuation);
    set_plain_page(response, request_.method == "GET" ? 301 : 308);
    response.set_header("Location",
                        percent_encode(normalise_path(fmt::format("{}{}/", url_prefix_, path_)), "/") + query);
    return;
  }
  // The 404 page may act on a form, which answer() could then not repeat in the new release.
  const bool is_outdated = request_.method != "GET" && has_lost_release(journal);
  outcome.own_error_page = !is_outdated && run_error_page(workspace, 404, response, journal);
  if (!outcome.own_error_page) set_plain_page(response, 404);
}

void Handler::run_page(Workspace& workspace, Response& response, Journal& journal) {
  request_.script_url = script_url_.assign(url_prefix_).append(route_.file, workspace.site().document_root().size());
  request_.path_info = route_.path_info;
  Host(workspace, journal, request_, response).serve(route_.file);
  finish_page(workspace, response);
}

void Handler::run_program(Workspace& workspace, const Variables& variables, Response& response, Journal& journal) {
  request_.script_url = script_url_.assign(url_prefix_).append(route_.file, workspace.site().document_root().size());
  request_.path_info = route_.path_info;
  const std::string file = workspace.files().look(route_.file).real_path;
  const Finally afterwards([&workspace] {
    workspace.files().distrust();  // the program may have written any file
    workspace.tidy();
  });
  local_redirect_ = run_cgi_program({workspace.site(), file, request_, variables}, response, journal);
  finish_page(workspace, response);
}

void Handler::finish_page(Workspace& workspace, Response& response) {
  if (!request_.base_path.empty()) {
    // Whether /shop/cart on a site under /shop can mean a page of the site's own. A program's SCRIPT_NAME never does.
    Route namesake;
    find_route(workspace.files(), workspace.site().document_root(), request_.base_path, namesake);
    const bool is_ambiguous = namesake.kind != Route::Kind::Missing && route_.kind != Route::Kind::Program;
    move_under(request_.base_path, is_ambiguous ? Prefixed::GetsAnother : Prefixed::Stays, response);
  }
  if (request_.included && response.status == 304) response.status = 200;  // it would leave a hole in its parent
  if (!response.headers.empty()) settle_validators(request_, response);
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
    if (route_.kind == Route::Kind::Program) route_.kind = Route::Kind::Page;  // it is a page that answers now
    route_.path_info = path_;
    if (found = find_script(workspace.files(), route_.file = stem); found)
      return run_page(workspace, response, journal);
    FileEntry& page = workspace.files().look(stem + ".html");
    const LoadedFile* file =
        page.type == FileType::File ? workspace.files().load(page, FileForm::Text, kMaxSourceBytes) : nullptr;
    if (found = file != nullptr && file->text; !found) return;
    response.body = file->text->value().text();
    finish_page(workspace, response);
  });
  return found && !failure;
}

}  // namespace scl
