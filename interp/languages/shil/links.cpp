#include "interp/languages/shil/links.hpp"

#include "interp/base/text.hpp"

namespace scl::shil {
namespace {

// Each part has its punctuation, so an empty one is absent: "https:", "//host", "/path", "?query", "#fragment".
struct UrlParts {
  std::string scheme;
  std::string authority;
  std::string path;
  std::string query;
  std::string fragment;
};

UrlParts parts_of(std::string_view written) {
  std::string text(strip(written));
  std::erase_if(text, [](char c) { return has("\t\r\n", c); });
  std::string_view rest = text;
  const auto take = [&rest](std::size_t end) {
    std::string part(rest.substr(0, end));
    rest.remove_prefix(part.size());
    return part;
  };
  UrlParts parts;
  const std::size_t word = skip_while(rest, 0, [](char c) { return is_alphanumeric(c) || has("+-.", c); });
  if (word > 0 && is_letter(rest[0]) && rest.substr(word).starts_with(':')) parts.scheme = lower(take(word + 1));
  if (is_one_of(parts.scheme, {"", "http:", "https:"})) {
    const std::size_t path_end = std::min(text.find_first_of("?#"), text.size());
    std::replace(text.begin(), text.begin() + static_cast<std::ptrdiff_t>(path_end), '\\', '/');
  }
  if (rest.starts_with("//")) parts.authority = take(rest.find_first_of("/?#", 2));
  parts.path = take(rest.find_first_of("?#"));
  parts.query = take(rest.find('#'));
  parts.fragment = rest;
  return parts;
}

// `path` is empty or starts with a slash.
std::string without_dot_steps(std::string_view path) {
  std::string result;
  bool ends_in_dots = false;
  for (const std::string_view step : split(path.substr(path.empty() ? 0 : 1), "/")) {
    const bool climbs = is_one_of(lower(step), {"..", ".%2e", "%2e.", "%2e%2e"});
    ends_in_dots = climbs || is_one_of(lower(step), {".", "%2e"});
    if (climbs && !result.empty()) result.resize(result.rfind('/'));
    if (!ends_in_dots) result.append("/").append(step);
  }
  return ends_in_dots ? result + '/' : result;
}

}  // namespace

std::optional<std::string> absolute_url(std::string_view base, std::string_view link) {
  const UrlParts from = parts_of(base);
  if (from.scheme.empty() || from.authority.empty()) return std::nullopt;
  UrlParts to = parts_of(link);
  if (to.scheme.empty()) to.scheme = from.scheme;
  if (to.authority.empty() && to.scheme == from.scheme) {
    to.authority = from.authority;
    if (to.path.empty()) {
      to.path = from.path;
      if (to.query.empty()) to.query = from.query;
    } else if (!to.path.starts_with('/')) {
      to.path.insert(0, from.path.empty() ? "/" : from.path.substr(0, from.path.rfind('/') + 1));
    }
  }
  return to.scheme + to.authority + (to.authority.empty() ? to.path : without_dot_steps(to.path)) + to.query +
         to.fragment;
}

}  // namespace scl::shil
