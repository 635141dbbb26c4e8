#include "cgi/inner_requests.hpp"

#include "cgi/response.hpp"
#include "interp/base/paths.hpp"

namespace scl {

void InnerRequests::follow(const ServedRequest& request, Response& response, Outcome& outcome, int depth) {
  if (const std::optional<std::string>& target = request.local_redirect()) {
    if (!fetch(request, *target, request.variables().included, response, outcome, depth)) set_plain_page(response, 500);
    return;
  }
  if (!request.variables().features.includes || !starts_ignoring_case(response.content_type(), "text/html") ||
      !has(response.body, "<!--#"))
    return;
  const std::string page = fmt::format("{}{}", request.url_prefix(), request.path());
  response.body = resolve_includes(response.body, page, first_.includes,
                                   [&](const std::string& target) { return include(request, page, target, depth); });
}

// False if the visit has led to too much already.
bool InnerRequests::fetch(const ServedRequest& parent, std::string_view target, bool included, Response& response,
                          Outcome& outcome, int depth) {
  if (depth == kMaxIncludeNesting || ++count_ > kMaxIncludes) {
    if (std::exchange(was_cut_short_, true)) return false;
    visit_.journal.record(
        {.place = {std::string(parent.variables().script_name).append(parent.variables().path_info)},
         .message = fmt::format("the {} {} is nested too deeply", included ? "include" : "redirect to", quote(target)),
         .hint = fmt::format("look for a page that leads to itself; {} may be nested, and {} fetched in all",
                             kMaxIncludeNesting, kMaxIncludes),
         .severity = mode_ == Mode::Development ? Severity::Warning : Severity::Error});
    return false;
  }
  const std::string path = normalise_path(percent_decode(take_until(target, '?')));
  Variables variables = parent.variables().leading_to(parent.url_prefix(), path, target);
  variables.included = included;
  RequestBuffers buffers;
  std::ranges::copy_if(parent.headers(), std::back_inserter(buffers.request.headers),
                       [](const NamedView& header) { return !header.name.starts_with("CONTENT_"); });
  ServedRequest request(visit_, variables, buffers, response, outcome);
  request.run({});
  first_.hashed_password |= outcome.hashed_password;
  follow(request, response, outcome, depth + 1);
  return true;
}

std::string InnerRequests::include(const ServedRequest& parent, const std::string& page, const std::string& target,
                                   int depth) {
  constexpr const char* kFailure = "[an error occurred while processing this directive]";  // as in Apache
  const auto is_too_large = [&] {
    return memory_mb_ > 0 && included_bytes_ > static_cast<std::size_t>(memory_mb_) * kMegabyte;
  };
  const std::size_t bytes_before = included_bytes_;
  Response response;
  Outcome outcome;
  if (is_too_large() || !fetch(parent, target, true, response, outcome, depth)) return kFailure;
  included_bytes_ = std::max(included_bytes_, bytes_before + response.content_length());
  if (is_too_large()) {
    visit_.journal.record(
        {.place = {page},
         .message = fmt::format("with {}, the includes have more than {} MB", quote(target), memory_mb_),
         .hint = "include less, or raise memory_mb"});
    return kFailure;
  }
  while (response.file.length > 0 && response.file.take(response.body, kMegabyte)) {
  }
  if (response.status == 404)
    first_.includes.missing.push_back({page, percent_decode(target.substr(0, target.find('?')))});
  if (!first_.includes.error) first_.includes.error = std::move(outcome.error);
  return std::move(response.body);
}

}  // namespace scl
