// Which page a URL's path asks for. The rules are the same through every gateway.
#pragma once

#include <string>

#include "interp/files/file_cache.hpp"

namespace scl {

struct Route {
  enum class Kind : std::uint8_t {
    Missing,
    Page,
    Program,  // a .cgi file
    Folder,   // its URL lacks the final slash
    Static,   // which find_route() never gives, as front servers send those
  };

  Kind kind = Kind::Missing;
  std::string file;            // of a page or a program: the document root, then its path
  std::string_view path_info;  // a part of the path that was given
};

// `/a/b.scl/x` runs a/b.scl with the path info /x, and so does `/a/b/x`. `/a/` runs a/index.scl. The deepest match
// wins. Hidden names, `..`, files that are neither scripts nor CGI programs, and all in writable folders are missing.
// `route` is filled in place, to reuse its storage.
void find_route(FileCache& files, const std::string& document_root, std::string_view path, Route& route);

// Completes `file` with the extension of a script of that name, if there is one.
bool find_script(FileCache& files, std::string& file);

}  // namespace scl
