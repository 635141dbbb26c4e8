// A request and its response, as pages see them, whichever gateway carries them.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "interp/base/system.hpp"
#include "interp/base/url.hpp"

namespace scl {

class Error;

struct NamedView {
  std::string_view name;
  std::string_view value;
};

struct Upload {
  std::string field;
  std::string name;  // without any folder
  std::string type;
  std::string_view content;
};

// The views borrow from the gateway, for the length of the request.
struct Request {
  std::string_view method = "GET";
  std::string_view base_path;   // decoded: /app for a site that is served under that sub-path, and otherwise empty
  std::string_view script_url;  // decoded, and with the base path: /blog.scl
  std::string_view path_info;
  std::string_view query;
  std::string_view body;
  std::string_view port;    // of the front server
  std::string_view client;  // the visitor's address
  bool secure = false;
  bool included = false;           // a server-side include of another page
  bool without_cookies = false;    // it is for an API page, so its Cookie header counts as absent
  std::vector<NamedView> headers;  // names in any letter case, with `-` or `_`
  std::vector<Field> fields;       // of the query, then of the form
  std::vector<Upload> uploads;
  const Error* failure = nullptr;  // while an error page runs for it

  // The headers that the page has asked for, and that its answer may therefore depend on. See note_consulted().
  mutable std::vector<std::string> consulted;

  // Repeated headers are joined.
  std::optional<std::string> header(std::string_view name) const;
  std::optional<std::string> cookie(std::string_view name) const;

  // A browser keeps one cookie of a name for each path, and sends the one with the longest path first.
  std::vector<std::string> cookies(std::string_view name) const;

  // Whether `host[:port]` is the one that the visitor asked for.
  bool is_own_host(std::string_view authority) const;

  // Adds a header to `consulted`, unless a cache tells requests apart by it anyway, as by Host or If-None-Match.
  void note_consulted(std::string_view name) const;
};

// Some bytes of an open file.
struct FilePart {
  std::shared_ptr<Descriptor> file{};
  std::size_t offset = 0;
  std::size_t length = 0;

  explicit operator bool() const { return file != nullptr; }

  // Moves up to `most` of them to the end of `out`. False if the file has shrunk or cannot be read.
  bool take(std::string& out, std::size_t most);

  // Writes them all, a piece at a time.
  bool copy_to(int descriptor) const;
};

struct Response {
  static constexpr std::string_view kDefaultType = "text/html; charset=utf-8";

  int status = 200;
  std::string type{};  // empty for the default
  std::vector<Field> headers{};
  std::string body{};
  FilePart file{};  // if there is one, it is sent in place of `body`

  std::string_view content_type() const { return type.empty() ? kDefaultType : type; }
  std::size_t content_length() const { return file ? file.length : body.size(); }
  bool has_header(std::string_view name) const { return find_header(name) != nullptr; }
  const std::string* find_header(std::string_view name) const;  // the first one's value, or null
  void remove_header(std::string_view name);

  // Replaces a header of that name. A cookie replaces only the cookie of the same name.
  void set_header(std::string_view name, std::string_view value);

  // Keeps the body's storage.
  void clear();
};

enum class BodyKind : std::uint8_t { Html, Xml, ActiveXml, Other };  // SVG and XHTML are active

// How a browser would take a body of this Content-Type.
BodyKind body_kind(std::string_view content_type);

// Server-sent events. Their kind is Other, though an event's data may be HTML.
bool is_event_stream(std::string_view content_type);

// A name of a header or cookie, or a method.
bool is_http_token(std::string_view text);

}  // namespace scl
