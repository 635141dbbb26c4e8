#include "server/dev/static_files.hpp"

#include <fcntl.h>

#include "cgi/response.hpp"
#include "interp/base/paths.hpp"
#include "interp/files/file_cache.hpp"
#include "interp/http/file_response.hpp"
#include "interp/http/media_types.hpp"

namespace scl::dev {
namespace {

bool is_withheld(std::string_view name) {
  return is_script_name(name) || name.ends_with('~') || name.ends_with('#') ||
         is_one_of(extension_of(name), {"bak", "old", "orig", "save", "swp", "tmp", "db", "db-wal", "db-shm"});
}

}  // namespace

std::optional<std::string> find_static_file(const Site& site, std::string_view path) {
  if (has(path, '\0') || has_hidden_step(path) || is_withheld(path)) return std::nullopt;
  for (const char* index : {"", "index.html", "index.shtml"}) {
    if (path.ends_with('/') == (*index == '\0')) continue;
    std::string file = site.document_root() + std::string(path) + index;
    if (is_file(file) && real_path(file) == file && site.zone_of(file) >= Zone::ReadOnly) return file;
  }
  return std::nullopt;
}

Response serve_static_file(const std::string& real_path, const HttpRequest& sent) {
  Response response;
  Descriptor file(::open(real_path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) {
    set_plain_page(response, 403);
    return response;
  }
  Request request;
  for (const Field& header : sent.headers) request.headers.push_back({header.name, header.value});
  response.type = media_type_of(real_path);
  response.set_header("Cache-Control", "no-cache");
  respond_with_file(request, std::move(file), response);
  return response;
}

}  // namespace scl::dev
