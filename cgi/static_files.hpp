// The files that a front server would send itself. As in the shipped configurations, scripts, programs, hidden files,
// editors' copies, private files and symbolic links are never among them.
#pragma once

#include <optional>

#include "interp/http/exchange.hpp"
#include "interp/site/site.hpp"

namespace scl {

// Whether a front server might run a file of this name: a CGI or FastCGI program, or a PHP script.
bool is_program_name(std::string_view path);

// Whether the includes in a static file of this name are resolved.
bool is_parsed_name(std::string_view path);

// The real path of the file for a decoded URL path. A folder's is its index.html or index.shtml.
std::optional<std::string> find_static_file(const Site& site, std::string_view path);

// Answers with validators, conditions and a single byte range. A parsed file has none of those, and becomes the body.
void send_static_file(const std::string& real_path, const Request& request, Response& response);

}  // namespace scl
