#include "cgi/served_request.hpp"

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

namespace scl {
namespace {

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

}  // namespace

void ServedRequest::run(std::string_view body) {
  request_.without_cookies = false;
  request_.consulted.clear();
  request_.base_path = variables_.base_path;
  path_.clear();
  response_.clear();
  outcome_.error = attempt(visit_.journal, [&] {
    open_site();
    if (const auto refusal = admit(body)) return refuse(*refusal);
    route_in_current_release();
  });
  if (outcome_.error) local_redirect_.reset();
  if (outcome_.error && slot_ != nullptr) {
    allow_another_run();
    request_.failure = &*outcome_.error;
    outcome_.own_error_page = run_error_page(outcome_.error->status());
    request_.failure = nullptr;
  }
  if (outcome_.error && !outcome_.own_error_page) set_plain_page(response_, outcome_.error->status());
  if (outcome_.error && outcome_.error->status() < 500) outcome_.error.reset();
  guard_from_caches(request_, response_);
  if (slot_ != nullptr) outcome_.cache = workspace().files().take_counts();
  request_.fields.clear();  // they may be large, and this thread's next request may be far off
  request_.uploads.clear();
}

void ServedRequest::open_site() {
  slot_ = &visit_.workspaces.open(variables_.root(), visit_.journal);
  allow_another_run();
}

void ServedRequest::allow_another_run() {
  const std::int64_t timeout_ms = workspace().site().settings().timeout_ms;
  const std::int64_t earlier_ms =
      std::exchange(visit_.has_begun, true) ? visit_.allowed_ms.load(std::memory_order_relaxed) : 0;
  visit_.allowed_ms.store(timeout_ms == 0 ? 0 : earlier_ms + timeout_ms, std::memory_order_relaxed);
}

// Fills in the request, or says why no page may see it.
std::optional<Refusal> ServedRequest::admit(std::string_view body) {
  const Settings& settings = workspace().site().settings();
  const std::size_t length = variables_.content_length.value_or(body.size());
  if (variables_.oversized) return headers_too_large();
  if (variables_.malformed) return Refusal{400, "The request's Content-Length is not a number."};
  if (length > settings.max_body_bytes()) return body_too_large(settings.max_body_mb);
  if (body.size() < length) return Refusal{400, "The request's body ended early."};
  request_.method = variables_.method == "HEAD" ? "GET" : variables_.method;
  request_.query = variables_.query;
  request_.body = body.substr(0, length);
  request_.port = variables_.port;
  request_.client = variables_.client;
  request_.secure = variables_.secure;
  request_.included = variables_.included;
  if (settings.api_paths.empty() && is_cross_origin(request_, settings.trusted_origins))
    return cross_origin_refusal(request_);
  return decode_fields(request_);
}

void ServedRequest::refuse(const Refusal& refusal) {
  visit_.journal.warn({}, "refused: " + refusal.reason);
  set_plain_page(response_, refusal.status, refusal.reason);
}

// A release may be switched and removed while a request is using it. The request then gets the new release, unless
// that could repeat what a form did.
void ServedRequest::route_in_current_release() {
  try {
    route();
    if (route_.kind != Route::Kind::Missing) return;
    if (request_.method == "GET" ? !visit_.workspaces.is_in_doubt(*slot_) : outcome_.own_error_page) return;
    if (!has_lost_release()) return;
  } catch (const Error& error) {
    if (request_.method != "GET" || is_limit(error.fault()) || !has_lost_release()) throw;
  }
  response_.clear();
  outcome_.own_error_page = false;
  open_site();
  route();
}

void ServedRequest::route() {
  const std::string& root = workspace().site().document_root();
  variables_.find_path(root, path_, url_prefix_);
  if (variables_.features.files) {
    if (const std::optional<std::string> file = find_static_file(workspace().site(), path_)) {
      route_.kind = Route::Kind::Static;
      return send_static_file(*file, request_, response_);
    }
  }
  find_route(workspace().files(), root, path_, route_);
  if (path_.empty() && !url_prefix_.empty()) route_.kind = Route::Kind::Folder;
  if (route_.kind == Route::Kind::Program && !variables_.features.cgi) {
    visit_.journal.warn({workspace().site().display_name(route_.file)},
                        "the front server has not asked for CGI programs to run",
                        "use the configuration that comes with this release, or have it send SCL_FEATURES=cgi");
    route_.kind = Route::Kind::Missing;
  }
  if (!apply_api_paths()) {
    workspace().tidy();
    return refuse(cross_origin_refusal(request_));
  }
  if (route_.kind == Route::Kind::Page) return run_page();
  workspace().tidy();
  if (route_.kind == Route::Kind::Program) return run_program();
  if (route_.kind == Route::Kind::Folder) {
    const std::string query = request_.query.empty() ? "" : "?" + percent_encode(request_.query, kUrlPunctuation);
    set_plain_page(response_, request_.method == "GET" ? 301 : 308);
    response_.set_header("Location",
                         percent_encode(normalise_path(fmt::format("{}{}/", url_prefix_, path_)), "/") + query);
    return;
  }
  // The 404 page may act on a form, which could then not be repeated in the new release.
  const bool is_outdated = request_.method != "GET" && has_lost_release();
  outcome_.own_error_page = !is_outdated && run_error_page(404);
  if (!outcome_.own_error_page) set_plain_page(response_, 404);
}

// Whether an API page is asked for is known only once the route is. False if the request may not go on.
bool ServedRequest::apply_api_paths() {
  const Site& site = workspace().site();
  if (site.settings().api_paths.empty()) return true;
  const ApiStanding standing = api_standing(workspace().files(), site, path_, route_);
  if (standing != ApiStanding::Outside) request_.without_cookies = true;
  return standing == ApiStanding::Listed || !is_cross_origin(request_, site.settings().trusted_origins);
}

void ServedRequest::name_script() {
  request_.script_url = script_url_.assign(url_prefix_).append(route_.file, workspace().site().document_root().size());
  request_.path_info = route_.path_info;
}

void ServedRequest::run_page() {
  name_script();
  {
    Host host(workspace(), visit_.journal, request_, response_);
    const Finally note([&] { outcome_.hashed_password |= host.has_hashed_password(); });
    host.serve(route_.file);
  }
  finish_page();
}

void ServedRequest::run_program() {
  name_script();
  const std::string file = workspace().files().look(route_.file).real_path;
  const Finally afterwards([this] {
    workspace().files().distrust();  // the program may have written any file
    workspace().tidy();
  });
  local_redirect_ = run_cgi_program({workspace().site(), file, request_, variables_}, response_, visit_.journal);
  finish_page();
}

// An include gets none: its body is pasted into the middle of another page.
bool ServedRequest::run_error_page(int status) {
  if (request_.included) return false;
  response_.clear();
  response_.status = status;
  bool found = false;
  const auto failure = attempt(visit_.journal, [&] {
    const std::string stem = fmt::format("{}/{}", workspace().site().document_root(), status);
    if (route_.kind == Route::Kind::Program) route_.kind = Route::Kind::Page;  // it is a page that answers now
    route_.path_info = path_;
    if (found = find_script(workspace().files(), route_.file = stem); found) return run_page();
    FileEntry& page = workspace().files().look(stem + ".html");
    const LoadedFile* file =
        page.type == FileType::File ? workspace().files().load(page, FileForm::Text, kMaxSourceBytes) : nullptr;
    if (found = file != nullptr && file->text; !found) return;
    response_.body = file->text->value().text();
    finish_page();
  });
  return found && !failure;
}

void ServedRequest::finish_page() {
  if (!request_.base_path.empty()) {
    // Whether /shop/cart on a site under /shop can mean a page of the site's own. A program's SCRIPT_NAME never does.
    Route namesake;
    find_route(workspace().files(), workspace().site().document_root(), request_.base_path, namesake);
    const bool is_ambiguous = namesake.kind != Route::Kind::Missing && route_.kind != Route::Kind::Program;
    move_under(request_.base_path, is_ambiguous ? Prefixed::GetsAnother : Prefixed::Stays, response_);
  }
  if (request_.included && response_.status == 304) response_.status = 200;  // it would leave a hole in its parent
  if (!response_.headers.empty()) settle_validators(request_, response_);
  check_header_sizes(response_);
}

}  // namespace scl
