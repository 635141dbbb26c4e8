// The requests that the handler makes of itself: for a CGI program's local redirect, and for includes where the front
// server resolves none.
#include "cgi/handler.hpp"
#include "cgi/response.hpp"
#include "interp/base/paths.hpp"

namespace scl {

void Handler::follow_on(const Variables& variables, Response& response, Visit& visit, Outcome& outcome, int depth) {
  const std::string_view url_prefix = url_prefix_;
  if (local_redirect_) {
    const std::string target = std::move(*local_redirect_);
    if (!fetch(variables, url_prefix, target, variables.included, response, visit, outcome, depth))
      set_plain_page(response, 500);
    return;
  }
  if (!variables.features.includes || !starts_ignoring_case(response.content_type(), "text/html") ||
      !has(response.body, "<!--#"))
    return;
  const std::string page = fmt::format("{}{}", url_prefix, path_);
  response.body = resolve_includes(response.body, page, visit.report, [&](const std::string& target) {
    return include(variables, url_prefix, page, target, visit, depth);
  });
}

// False if the visit has led to too much already.
bool Handler::fetch(const Variables& parent, std::string_view url_prefix, std::string_view target, bool included,
                    Response& response, Visit& visit, Outcome& outcome, int depth) {
  if (depth == kMaxIncludeNesting || ++visit.inner_requests > kMaxIncludes) {
    if (std::exchange(visit.was_cut_short, true)) return false;
    visit.journal.record(
        {.place = {std::string(parent.script_name).append(parent.path_info)},
         .message = fmt::format("the {} {} is nested too deeply", included ? "include" : "redirect to", quote(target)),
         .hint = fmt::format("look for a page that leads to itself; {} may be nested, and {} fetched in all",
                             kMaxIncludeNesting, kMaxIncludes),
         .severity = sites_.mode() == Mode::Development ? Severity::Warning : Severity::Error});
    return false;
  }
  const std::string path = normalise_path(percent_decode(take_until(target, '?')));
  Variables variables = parent.leading_to(url_prefix, path, target);
  variables.included = included;
  std::erase_if(request_.headers, [](const NamedView& header) { return header.name.starts_with("CONTENT_"); });
  serve(variables, {}, response, visit.journal, outcome, true);
  follow_on(variables, response, visit, outcome, depth + 1);
  return true;
}

std::string Handler::include(const Variables& parent, std::string_view url_prefix, const std::string& page,
                             const std::string& target, Visit& visit, int depth) {
  constexpr const char* kFailure = "[an error occurred while processing this directive]";  // as in Apache
  const std::int64_t memory_mb = visit.memory_mb;
  const auto is_too_large = [&] {
    return memory_mb > 0 && visit.included_bytes > static_cast<std::size_t>(memory_mb) * kMegabyte;
  };
  const std::size_t bytes_before = visit.included_bytes;
  Response response;
  Outcome outcome;
  if (is_too_large() || !fetch(parent, url_prefix, target, true, response, visit, outcome, depth)) return kFailure;
  visit.included_bytes = std::max(visit.included_bytes, bytes_before + response.content_length());
  if (is_too_large()) {
    visit.journal.record(
        {.place = {page},
         .message = fmt::format("with {}, the includes have more than {} MB", quote(target), memory_mb),
         .hint = "include less, or raise memory_mb"});
    return kFailure;
  }
  while (response.file.length > 0 && response.file.take(response.body, kMegabyte)) {
  }
  if (response.status == 404)
    visit.report.missing.push_back({page, percent_decode(target.substr(0, target.find('?')))});
  if (!visit.report.error) visit.report.error = std::move(outcome.error);
  return std::move(response.body);
}

}  // namespace scl
