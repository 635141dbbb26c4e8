#include "cgi/api_paths.hpp"

#include "interp/base/paths.hpp"

namespace scl {
namespace {

// With single slashes, no final one, and no extensions of scripts: /a//b.scl/c/ becomes /a/b/c.
std::string plain_spelling(std::string_view path) {
  std::string plain;
  const std::string normal = normalise_path(path);
  for (std::string_view step : split(normal, "/")) {
    if (is_script_name(step)) step = step.substr(0, step.rfind('.'));
    if (!step.empty()) plain.append("/").append(step);
  }
  return plain;
}

// The length of the shortest entry that covers the plain path, or kNowhere.
std::size_t covering_length(const Site& site, std::string_view plain) {
  std::size_t length = kNowhere;
  for (const std::string& entry : site.settings().api_paths) {
    const std::string prefix = plain_spelling(entry);
    if (is_within(plain, prefix)) length = std::min(length, prefix.size());
  }
  return length;
}

std::string address_of_page(const Site& site, std::string_view file) {
  return plain_spelling(file.substr(site.document_root().size()));
}

bool is_listed(FileCache& files, const Site& site, const Route& route) {
  const std::string page = address_of_page(site, route.file);
  const std::string whole = page + plain_spelling(route.path_info);
  const std::size_t length = covering_length(site, whole);
  if (length == kNowhere || length <= page.size()) return length != kNowhere;
  // The entry lies in the path info. If /shop/api is a page of its own, then /shop.scl/api is not that address.
  Route usual;
  find_route(files, site.document_root(), whole, usual);
  return usual.kind != Route::Kind::Page || address_of_page(site, usual.file) == page;
}

}  // namespace

ApiStanding api_standing(FileCache& files, const Site& site, std::string_view path, const Route& route) {
  if (route.kind != Route::Kind::Page)
    return covering_length(site, plain_spelling(path)) == kNowhere ? ApiStanding::Outside : ApiStanding::Listed;
  if (is_listed(files, site, route)) return ApiStanding::Listed;
  const std::string real = files.look(route.file).real_path;
  if (!is_within(real, site.document_root())) return ApiStanding::Outside;
  // A link may lead to an API page. And the 404 page, which gets the whole path as its path info, may serve an API.
  const std::string page = address_of_page(site, real);
  const std::string whole = (page == "/404" ? "" : page) + plain_spelling(route.path_info);
  return covering_length(site, whole) == kNowhere ? ApiStanding::Outside : ApiStanding::Reached;
}

}  // namespace scl
