// Whether a request is for one of the site's `api_paths`. Many URLs lead to one page, so the answer depends on the page
// that was found, and not on how its URL was spelled.
#pragma once

#include "cgi/router.hpp"

namespace scl {

enum class ApiStanding : std::uint8_t {
  Outside,
  Reached,  // an API page under an address that is not listed: it gets no cookies, but no other origin may post there
  Listed,
};

// `route` is what find_route() gave for `path`.
ApiStanding api_standing(FileCache& files, const Site& site, std::string_view path, const Route& route);

}  // namespace scl
