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

bool Response::has_header(std::string_view name) const {
  return std::ranges::any_of(headers, [name](const Field& header) { return equals_ignoring_case(header.name, name); });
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
    if (type.starts_with("text/html") || type.starts_with("multipart/x-mixed")) return BodyKind::Html;
    if (is_one_of(type, {"image/svg+xml", "application/xhtml+xml", "text/xsl"})) kind = BodyKind::ActiveXml;
    if (kind == BodyKind::Other && (type.ends_with("+xml") || type.ends_with("/xml"))) kind = BodyKind::Xml;
  }
  return kind;
}

bool is_http_token(std::string_view text) {
  return consists_of(text, [](char c) { return is_word(c) || has("!#$%&'*+-.^`|~", c); });
}

}  // namespace scl
