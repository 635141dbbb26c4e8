#include "interp/http/exchange.hpp"

#include <unistd.h>

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool is_same_header(std::string_view left, std::string_view right) {
  const auto fold = [](char c) { return c == '_' ? '-' : to_lower(c); };
  return std::ranges::equal(left, right, {}, fold, fold);
}

std::string_view path_of_cookie(std::string_view header) {
  for (take_until(header, ';'); !header.empty();) {
    std::string_view attribute = take_until(header, ';');
    if (equals_ignoring_case(strip(take_until(attribute, '=')), "path")) return strip(attribute);
  }
  return {};
}

// To a browser, one name at two paths is two cookies.
bool is_same_cookie(std::string_view left, std::string_view right) {
  return left.starts_with(right.substr(0, right.find('=') + 1)) && path_of_cookie(left) == path_of_cookie(right);
}

// Whether the last word of a type's name is this one: text/vnd.turbo-stream.html and text/x-html end in "html".
bool ends_in_word(std::string_view type, std::string_view word) {
  return type.size() > word.size() && type.ends_with(word) && !is_alphanumeric(type[type.size() - word.size() - 1]);
}

bool is_html_type(std::string_view type) {
  return type.starts_with("text/html") || type.starts_with("multipart/x-mixed") || ends_in_word(type, "html") ||
         ends_in_word(type, "shtml");
}

bool is_active_xml_type(std::string_view type) {
  if (type.ends_with("+xml")) type.remove_suffix(4);
  return ends_in_word(type, "xhtml") || is_one_of(type, {"image/svg", "text/xsl"});
}

}  // namespace

std::optional<std::string> Request::header(std::string_view name) const {
  if (without_cookies && is_same_header(name, "cookie")) return std::nullopt;
  std::optional<std::string> joined;
  for (const NamedView& one : headers) {
    if (!is_same_header(one.name, name)) continue;
    joined = joined ? joined->append(is_same_header(name, "cookie") ? "; " : ", ").append(one.value)
                    : std::string(one.value);
  }
  return joined;
}

std::optional<std::string> Request::cookie(std::string_view name) const {
  std::vector<std::string> values = cookies(name);
  return values.empty() ? std::nullopt : std::optional(std::move(values.front()));
}

std::vector<std::string> Request::cookies(std::string_view name) const {
  const std::string all = header("cookie").value_or("");
  std::vector<std::string> values;
  for (std::string_view rest = all; !rest.empty();) {
    std::string_view pair = take_until(rest, ';');
    if (!has(pair, '=') || strip(take_until(pair, '=')) != name) continue;
    pair = strip(pair);
    if (pair.size() >= 2 && pair.starts_with('"') && pair.ends_with('"')) pair = pair.substr(1, pair.size() - 2);
    values.push_back(percent_decode(pair));
  }
  return values;
}

bool Request::is_own_host(std::string_view authority) const {
  const std::string host = header("host").value_or("");
  // Debian's fastcgi_params strips the port from the header.
  return !host.empty() &&
         (equals_ignoring_case(authority, host) || equals_ignoring_case(authority, host + ':' + std::string(port)));
}

void Request::note_consulted(std::string_view name) const {
  constexpr std::size_t kMostNames = 32;
  constexpr std::size_t kLongestName = 64;
  const auto is_it = [name](std::string_view other) { return is_same_header(name, other); };
  if (std::ranges::any_of(consulted, is_it) || (without_cookies && is_it("cookie"))) return;
  if (is_it("host") || is_it("range") || is_it("content-type") || is_it("content-length") ||
      is_same_header(name.substr(0, 3), "if-") || !is_http_token(name))
    return;
  if (consulted.size() < kMostNames && name.size() <= kLongestName) {
    consulted.emplace_back(name);
  } else if (std::ranges::count(consulted, "*") == 0) {
    consulted.emplace_back("*");
  }
}

bool FilePart::take(std::string& out, std::size_t most) {
  const std::size_t start = out.size();
  out.resize(start + std::min(most, length));
  const ssize_t result = ::pread(file->get(), &out[start], out.size() - start, static_cast<off_t>(offset));
  const auto count = static_cast<std::size_t>(std::max<ssize_t>(result, 0));
  out.resize(start + count);
  offset += count;
  length -= count;
  return count > 0;
}

bool FilePart::copy_to(int descriptor) const {
  constexpr std::size_t kPieceBytes = 65536;
  std::string piece;
  for (FilePart rest = *this; rest.length > 0; piece.clear()) {
    if (!rest.take(piece, kPieceBytes) || !write_all(descriptor, piece)) return false;
  }
  return true;
}

const std::string* Response::find_header(std::string_view name) const {
  for (const Field& header : headers) {
    if (equals_ignoring_case(header.name, name)) return &header.value;
  }
  return nullptr;
}

void Response::remove_header(std::string_view name) {
  std::erase_if(headers, [name](const Field& header) { return equals_ignoring_case(header.name, name); });
}

void Response::set_header(std::string_view name, std::string_view value) {
  if (equals_ignoring_case(name, "content-type")) {
    type = value;
    return;
  }
  const bool is_cookie = equals_ignoring_case(name, "set-cookie");
  std::erase_if(headers, [&](const Field& old) {
    return equals_ignoring_case(old.name, name) && (!is_cookie || is_same_cookie(old.value, value));
  });
  headers.push_back({std::string(name), std::string(value)});
}

void Response::clear() {
  status = 200;
  type.clear();
  headers.clear();
  body.clear();
  file = {};
}

BodyKind body_kind(std::string_view content_type) {
  if (content_type == Response::kDefaultType) return BodyKind::Html;
  BodyKind kind = BodyKind::Other;
  // A browser takes the last of a list of types, and a front server the first.
  for (std::string_view one : split(content_type, ",")) {
    one = strip(one);
    const std::string type = lower(one.substr(0, one.find_first_of("; \t(")));
    if (is_html_type(type)) return BodyKind::Html;
    if (is_active_xml_type(type)) kind = BodyKind::ActiveXml;
    if (kind == BodyKind::Other && (ends_in_word(type, "xml") || type.ends_with("/xml-external-parsed-entity")))
      kind = BodyKind::Xml;
  }
  return kind;
}

bool is_event_stream(std::string_view content_type) {
  return starts_ignoring_case(strip(content_type), "text/event-stream");
}

bool is_http_token(std::string_view text) {
  return consists_of(text, [](char c) { return is_word(c) || has("!#$%&'*+-.^`|~", c); });
}

}  // namespace scl
