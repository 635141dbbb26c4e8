// CGI variables as front servers really send them, made into one description of the request.
#pragma once

#include <optional>
#include <span>

#include "interp/http/exchange.hpp"

namespace scl {

constexpr std::size_t kMaxVariableBytes = 131072;  // all names and values together, headers included

// Appends the NAME=value entries of a list that ends in a null pointer, such as `environ`.
void append_variables(std::vector<NamedView>& variables, char** entries);

// What a front server has left to us, by naming it in the variable SCL_FEATURES.
struct Features {
  bool cgi = false;       // running .cgi programs
  bool files = false;     // sending static files
  bool includes = false;  // resolving server-side includes
};

// The views borrow from the gateway's own variables.
struct Variables {
  std::span<const NamedView> all;
  std::string_view method;
  std::string_view query;
  std::string_view document_root;
  std::string_view context_root;  // Apache's, under an Alias
  std::string_view script_filename;
  std::string_view script_name;
  std::string_view path_info;
  std::string_view base_path;  // the sub-path that the front server says the site is under, with no final slash
  std::string_view port;
  std::string_view client;
  std::optional<std::size_t> content_length;  // absent for a chunked body
  Features features;
  bool proxied = false;  // the file name is from one of Apache's proxy rules
  bool secure = false;
  bool included = false;
  bool malformed = false;
  bool oversized = false;

  // Appends the request's headers to `headers`. Of repeated variables, the last counts.
  static Variables read(std::span<const NamedView> all, std::vector<NamedView>& headers);

  // The variables of a GET that this request leads to: an include, or a CGI program's local redirect. `path` is
  // decoded.
  Variables leading_to(std::string_view url_prefix, std::string_view path, std::string_view its_query) const;

  // The folder that the front server takes for the site's document root.
  std::string_view root() const;

  // The decoded path that was asked for, relative to the document root. `own_root` is where we know the root to be.
  // `url_prefix` is set to what comes before that path in the URL, which is empty but for a site under a sub-path.
  void find_path(std::string_view own_root, std::string& path, std::string_view& url_prefix) const;
};

}  // namespace scl
