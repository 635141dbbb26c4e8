// The files that a front server would send itself. As in the shipped configurations, scripts, hidden files, editors'
// copies, private files and symbolic links are never among them.
#pragma once

#include <optional>

#include "interp/site/site.hpp"
#include "server/dev/http_server.hpp"

namespace scl::dev {

// The real path of the file for a decoded URL path. A folder's is its index.html or index.shtml.
std::optional<std::string> find_static_file(const Site& site, std::string_view path);

// The response for a GET or HEAD, with validators, conditions and a single byte range.
Response serve_static_file(const std::string& real_path, const HttpRequest& sent);

}  // namespace scl::dev
