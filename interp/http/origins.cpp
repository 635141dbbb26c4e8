#include "interp/http/origins.hpp"

#include <fmt/core.h>

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool changes_nothing(const Request& request) { return is_one_of(request.method, {"GET", "HEAD", "OPTIONS"}); }

bool names_own_host(const Request& request, std::string_view origin) {
  const std::size_t scheme = origin.find("://");
  return scheme != kNowhere && request.is_own_host(origin.substr(scheme + 3));
}

bool is_own_origin(const Request& request, std::string_view origin) {
  return names_own_host(request, origin) && (!request.secure || origin.starts_with("https:"));
}

std::string cross_origin_reason(const Request& request) {
  constexpr std::string_view kAllow = "list its origin in trusted_origins, or its path in api_paths.";
  const std::string origin = request.header("origin").value_or("null");
  const bool browser_knows = request.header("sec-fetch-site").has_value();
  if (origin == "null" && !browser_knows) {
    return "The browser did not say which site this request came from: it sent \"Origin: null\". On plain HTTP it does "
           "that for a page with Referrer-Policy: no-referrer. If the form is this site's own, change that policy to "
           "same-origin, or serve the site over HTTPS.";
  }
  if (origin == "null") {
    return "This request came from another site, which hid its origin, as a sandboxed frame, a redirect or "
           "Referrer-Policy: no-referrer does. Such a request is allowed only if its path is in api_paths.";
  }
  if (request.secure && !origin.starts_with("https:") && names_own_host(request, origin)) {
    return "This form was shown over plain HTTP, but the front server says that the site uses HTTPS. Open the page by "
           "its https:// address, or have the front server send HTTPS=on only for requests that came that way.";
  }
  if (browser_knows) return fmt::format("This request came from another site. To allow that, {}", kAllow);
  return fmt::format(
      "This request came from another site: its Origin is {}, and its Host is {}. If a proxy changed the Host header, "
      "have it pass on the visitor's. To allow another site, {}",
      quote(origin), quote(request.header("host").value_or("")), kAllow);
}

}  // namespace

bool is_cross_origin(const Request& request, std::span<const std::string> trusted) {
  if (changes_nothing(request)) return false;
  const std::optional<std::string> origin = request.header("origin");
  if (origin &&
      std::ranges::any_of(trusted, [&](const std::string& one) { return equals_ignoring_case(one, *origin); }))
    return false;
  if (const auto site = request.header("sec-fetch-site")) return *site != "same-origin" && *site != "none";
  return origin && !is_own_origin(request, *origin);  // with neither header, no browser sent it
}

Refusal cross_origin_refusal(const Request& request) { return {403, cross_origin_reason(request)}; }

bool may_lack_cookies(const Request& request) {
  if (const auto site = request.header("sec-fetch-site")) {
    const bool follows_link =
        changes_nothing(request) && request.header("sec-fetch-dest").value_or("document") == "document";
    return *site == "cross-site" && !follows_link;
  }
  const std::optional<std::string> origin = request.header("origin");
  return origin && !is_own_origin(request, *origin);
}

}  // namespace scl
