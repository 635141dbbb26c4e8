#include "cgi/static_files.hpp"

#include <fcntl.h>

#include "cgi/response.hpp"
#include "interp/base/paths.hpp"
#include "interp/http/file_response.hpp"
#include "interp/http/media_types.hpp"

namespace scl {
namespace {

bool is_withheld(std::string_view name) {
  return is_script_name(name) || is_program_name(name) || name.ends_with('~') || name.ends_with('#') ||
         is_one_of(extension_of(name), {"bak", "old", "orig", "save", "swp", "tmp", "db", "db-wal", "db-shm"});
}

// The only link that is followed is a writable folder itself, as `scl publish` makes each of them one.
std::string place_of(const Site& site, std::string file) {
  for (const std::string& name : site.settings().writable) {
    const std::string folder = normalise_path(join_path(site.root(), name) + '/');
    if (file.starts_with(folder) && is_within(folder, site.document_root()))
      return join_path(site.resolved(name), file.substr(folder.size()));
  }
  return file;
}

}  // namespace

bool is_program_name(std::string_view path) {
  const std::string extension = extension_of(path);
  return is_one_of(extension, {"cgi", "fcgi", "php", "phps", "phtml", "pht", "phar"}) ||
         (extension.size() == 4 && extension.starts_with("php") && is_digit(extension[3]));
}

bool is_parsed_name(std::string_view path) { return extension_of(path) == "shtml"; }

std::optional<std::string> find_static_file(const Site& site, std::string_view path) {
  if (!path.starts_with('/') || has(path, '\0') || has_hidden_step(path) || is_withheld(path)) return std::nullopt;
  for (const char* index : {"", "index.html", "index.shtml"}) {
    if (path.ends_with('/') == (*index == '\0')) continue;
    std::string file = site.document_root() + std::string(path) + index;
    if (!is_file(file)) continue;
    file = place_of(site, normalise_path(file));
    if (real_path(file) == file && site.zone_of(file) >= Zone::ReadOnly) return file;
  }
  return std::nullopt;
}

void send_static_file(const std::string& real_path, const Request& request, Response& response) {
  if (!is_one_of(request.method, {"GET", "HEAD"})) {
    set_plain_page(response, 405);
    return response.set_header("Allow", "GET, HEAD");
  }
  Descriptor file(::open(real_path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) return set_plain_page(response, 403);
  response.type = media_type_of(real_path);
  if (!is_parsed_name(real_path)) return respond_with_file(request, std::move(file), ChosenBy::Url, response);
  response.body = read_all(file.get()).value_or("");
}

}  // namespace scl
