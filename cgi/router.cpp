#include "cgi/router.hpp"

#include <climits>

#include "interp/base/paths.hpp"

namespace scl {
namespace {

// The file that was found must be a script too: a link may lead to any other.
bool is_page(const FileEntry& entry) {
  return entry.type == FileType::File && entry.zone == Zone::ReadOnly && is_script_name(entry.real_path);
}

bool is_program(const FileEntry& entry, std::string_view name) {
  return entry.type == FileType::File && entry.zone == Zone::ReadOnly && extension_of(name) == "cgi" &&
         extension_of(entry.real_path) == "cgi";
}

}  // namespace

bool find_script(FileCache& files, std::string& file) {
  const std::size_t stem = file.size();
  for (const std::string_view extension : kScriptExtensions) {
    file.resize(stem);
    if (is_page(files.look(file.append(".").append(extension)))) return true;
  }
  return false;
}

void find_route(FileCache& files, const std::string& document_root, std::string_view path, Route& route) {
  route.kind = Route::Kind::Missing;
  route.path_info = {};
  if (!path.starts_with('/') || path.size() >= PATH_MAX || has(path, '\0') || has(path, "/../") ||
      path.ends_with("/.."))
    return;
  const auto set_file = [&](std::size_t end) -> std::string& {
    route.path_info = path.substr(end);
    return route.file.assign(document_root).append(path.substr(0, end));
  };
  // Walks down through the folders that exist.
  std::size_t end = 0;
  for (bool folder = true; folder;) {
    if (end == path.size()) {
      route.kind = Route::Kind::Folder;
      return;
    }
    const std::size_t begin = skip_while(path, end, [](char c) { return c == '/'; });
    if (begin == path.size()) {
      if (find_script(files, set_file(begin).append("index"))) route.kind = Route::Kind::Page;
      break;
    }
    end = std::min(path.find('/', begin), path.size());
    if (has_hidden_step(path.substr(begin, end - begin))) return;
    const FileEntry& entry = files.look(set_file(end));
    if (is_page(entry) && is_script_name(route.file)) {
      route.kind = Route::Kind::Page;
    } else if (is_program(entry, route.file)) {
      route.kind = Route::Kind::Program;
    }
    if (entry.type != FileType::Missing && entry.type != FileType::Folder) return;
    folder = entry.type == FileType::Folder;
  }
  // Then back up, trying each step as the name of a script.
  for (; route.kind == Route::Kind::Missing && end > 0; end = path.rfind('/', end - 1)) {
    if (path[end - 1] != '/' && find_script(files, set_file(end))) route.kind = Route::Kind::Page;
  }
}

}  // namespace scl
