#include "interp/http/caching.hpp"

#include "interp/base/text.hpp"
#include "interp/http/validators.hpp"

namespace scl {
namespace {

// What a response's headers let a cache do.
struct CachePolicy {
  bool is_private = false;    // Cache-Control forbids a shared cache to keep it
  bool has_lifetime = false;  // some cache is told to keep it
  bool for_shared = false;    // a shared cache is, in words that some take over `private`
  bool has_date = false;      // a cache may guess a lifetime from Last-Modified
  bool sets_cookie = false;

  bool may_be_kept() const { return has_lifetime || for_shared || (has_date && !is_private); }
  bool may_be_shared() const { return for_shared || (may_be_kept() && !is_private); }
};

// The items of the lists in all headers of a name. A comma inside quotes divides nothing.
std::vector<std::string> items_of(const Response& response, std::string_view name) {
  std::vector<std::string> items;
  for (const Field& header : response.headers) {
    if (!equals_ignoring_case(header.name, name)) continue;
    const std::string_view list = header.value;
    bool quoted = false;
    for (std::size_t at = 0, begin = 0; at <= list.size(); ++at) {
      if (at < list.size() && list[at] == '"') quoted = !quoted;
      if (at < list.size() && (quoted || list[at] != ',')) continue;
      if (const std::string_view item = strip(list.substr(begin, at - begin)); !item.empty()) items.emplace_back(item);
      begin = at + 1;
    }
  }
  return items;
}

std::string as_list(const std::vector<std::string>& items) {
  std::string list;
  for (const std::string& item : items) list.append(list.empty() ? "" : ", ").append(item);
  return list;
}

std::string directive_name(std::string_view directive) { return lower(strip(take_until(directive, '='))); }

// CDN-Cache-Control and its like speak to a shared cache alone, which then ignores Cache-Control.
bool invites_shared_cache(const Field& header) {
  const std::string name = lower(header.name);
  if (name == "x-accel-expires") return header.value != "0";
  if (!name.ends_with("-cache-control") && !is_one_of(name, {"surrogate-control", "edge-control"})) return false;
  return !is_one_of(lower(header.value), {"no-store", "private"});
}

CachePolicy policy_of(const Response& response) {
  CachePolicy policy{.has_lifetime = response.has_header("Expires"),
                     .for_shared = std::ranges::any_of(response.headers, invites_shared_cache),
                     .has_date = response.has_header("Last-Modified"),
                     .sets_cookie = response.has_header("Set-Cookie")};
  for (const std::string& directive : items_of(response, "Cache-Control")) {
    const std::string name = directive_name(directive);
    if (is_one_of(lower(directive), {"private", "no-store"})) policy.is_private = true;
    if (is_one_of(name, {"public", "s-maxage"})) policy.for_shared = true;
    if (is_one_of(name, {"max-age", "immutable", "stale-while-revalidate", "stale-if-error"}))
      policy.has_lifetime = true;
  }
  return policy;
}

void make_private(Response& response) {
  std::vector<std::string> directives = items_of(response, "Cache-Control");
  std::erase_if(directives, [](const std::string& one) {
    return is_one_of(directive_name(one), {"public", "s-maxage", "private"});
  });
  directives.insert(directives.begin(), "private");
  response.set_header("Cache-Control", as_list(directives));
  std::erase_if(response.headers, invites_shared_cache);
}

// Accept-Language, for accept_language.
std::string usual_spelling(std::string_view name) {
  std::string spelled = lower(name);
  std::ranges::replace(spelled, '_', '-');
  for (std::size_t at = 0; at < spelled.size(); ++at) {
    if (at == 0 || spelled[at - 1] == '-') spelled[at] = to_upper(spelled[at]);
  }
  return spelled;
}

// All go in one header, as nginx before 1.23 reads only the last.
void add_to_vary(Response& response, const std::vector<std::string>& names) {
  std::vector<std::string> all = items_of(response, "Vary");
  const std::size_t own = all.size();
  for (const std::string& name : names) {
    if (std::ranges::none_of(all, [&](const std::string& one) { return equals_ignoring_case(one, name); }))
      all.push_back(name);
  }
  if (all.size() > own) response.set_header("Vary", std::ranges::count(all, "*") > 0 ? "*" : as_list(all));
}

}  // namespace

void guard_from_caches(const Request& request, Response& response) {
  if (request.consulted.empty() && response.headers.empty()) return;
  CachePolicy policy = policy_of(response);
  if (policy.sets_cookie && policy.may_be_shared()) {
    make_private(response);
    policy = policy_of(response);
  }
  if (policy.is_private && !policy.may_be_kept()) return;
  std::vector<std::string> names;
  for (const std::string& name : request.consulted) {
    // A cache may be set up to keep even a response that says nothing. It must still tell visitors apart.
    std::string spelled = usual_spelling(name);
    if (policy.may_be_kept() || is_one_of(spelled, {"Cookie", "Authorization", "*"}))
      names.push_back(std::move(spelled));
  }
  // These headers leave before any included page has run, so nobody knows yet what those will consult.
  if (policy.may_be_kept() && has_include_tags(response)) names.insert(names.end(), {"Cookie", "Authorization"});
  add_to_vary(response, names);
}

}  // namespace scl
