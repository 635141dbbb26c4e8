#include "cgi/sub_path.hpp"

#include "interp/base/text.hpp"
#include "interp/escaping/html_scanner.hpp"

namespace scl {
namespace {

struct Mount {
  std::string prefix;  // encoded, so that it can stand in any attribute or style
  Prefixed prefixed;

  // `address` may run on past its end.
  bool applies_to(std::string_view address) const {
    if (!address.starts_with('/') || address.starts_with("//") || address.starts_with("/\\")) return false;
    if (prefixed == Prefixed::GetsAnother || !address.starts_with(prefix)) return true;
    return address.size() > prefix.size() && !has("/?#\"'>) \t\r\n", address[prefix.size()]);
  }

  // For an address that begins at `at`, if that is inside the text.
  void move_at(std::string& text, std::size_t at) const {
    if (at < text.size() && applies_to(std::string_view(text).substr(at))) text.insert(at, prefix);
  }
};

bool opens_include(std::string_view before) {
  if (!before.ends_with("virtual=\"") && !before.ends_with("virtual='")) return false;
  return strip(before.substr(0, before.rfind("virtual="))).ends_with("<!--#include");
}

bool ends_in_quote(std::string_view before) {
  return before.ends_with('"') || before.ends_with('\'') || before.ends_with("&quot;") || before.ends_with("&#39;");
}

// The scanner that guides escaping knows where a URL begins.
std::string with_moved_links(std::string_view page, const Mount& mount, HtmlScanner scanner = HtmlScanner()) {
  std::string out;
  out.reserve(page.size() + page.size() / 16);
  std::size_t scanned = 0;
  std::size_t copied = 0;
  for (std::size_t at = page.find('/', 1); at != kNowhere; at = page.find('/', at + 1)) {
    if (!(has("\"'=(,;", page[at - 1]) || is_space(page[at - 1])) || !mount.applies_to(page.substr(at))) continue;
    scanner.feed(page.substr(scanned, at + 1 - scanned));
    scanned = at + 1;
    const std::size_t tag = at - std::min<std::size_t>(at, 64);
    const std::string_view before = page.substr(tag, at - tag);
    if (scanner.url_bytes() != 1 && !opens_include(before) && !(scanner.in_address_string() && ends_in_quote(before)))
      continue;
    out.append(page.substr(copied, at - copied)).append(mount.prefix);
    copied = at;
  }
  return out.append(page.substr(copied));
}

// Only the events that are HTML: a string in JSON may hold a tag that is nobody's link.
std::string with_moved_events(std::string_view stream, const Mount& mount) {
  const auto is_html = [](std::string_view event) {
    return std::ranges::any_of(std::array{"data:<", "data: <", "data: elements <", "data: fragments <"},
                               [event](std::string_view start) { return has(event, start); });
  };
  const std::string_view separator = has(stream, "\r\n\r\n") ? "\r\n\r\n" : "\n\n";
  std::string out;
  std::string_view before;
  for (const std::string_view event : split(stream, separator)) {
    out.append(before).append(is_html(event) ? with_moved_links(event, mount) : event);
    before = separator;
  }
  return out;
}

// `5; url=/next`, where the `url=` and quotes are optional.
std::size_t address_in_refresh(std::string_view value) {
  std::size_t at = skip_while(value, 0, [](char c) { return is_digit(c) || is_space(c) || has(".;,", c); });
  if (starts_ignoring_case(value.substr(at), "url")) at += 3;
  return skip_while(value, at, [](char c) { return is_space(c) || has("='\"", c); });
}

// `</a.css>; rel=preload, </b>; title="</c>"`
void move_link_header(std::string& value, const Mount& mount) {
  bool quoted = false;
  for (std::size_t at = 0; at < value.size(); ++at) {
    if (value[at] == '"') quoted = !quoted;
    if (quoted && value[at] == '\\') ++at;
    if (quoted || value[at] != '<') continue;
    mount.move_at(value, at + 1);
    at = std::min(value.find('>', at), value.size());
  }
}

// Each address that follows `start`, after any of the bytes in `skipped`.
void move_after(std::string& value, std::string_view start, std::string_view skipped, const Mount& mount) {
  for (std::size_t at = value.find(start); at != kNowhere; at = value.find(start, at + 1))
    mount.move_at(value, skip_while(value, at + start.size(), [skipped](char c) { return has(skipped, c); }));
}

// A cookie for the whole host reaches the site as it is, and may be meant for its neighbours too.
void move_cookie_path(std::string& value, const Mount& mount) {
  for (std::size_t at = value.find(';'); at != kNowhere; at = value.find(';', at + 1)) {
    std::string_view attribute = std::string_view(value).substr(at + 1, value.find(';', at + 1) - at - 1);
    if (!equals_ignoring_case(strip(take_until(attribute, '=')), "path")) continue;
    const std::string_view path = strip(attribute);
    if (path != "/" && path != mount.prefix && mount.applies_to(path))
      value.insert(static_cast<std::size_t>(path.data() - value.data()), mount.prefix);
  }
}

void move_header(Field& header, const Mount& mount) {
  const std::string name = lower(header.name);
  std::string& value = header.value;
  if (name == "hx-location" && value.starts_with('{')) return move_after(value, "\"path\"", ": \"", mount);
  if (name == "link") return move_link_header(value, mount);
  if (name == "refresh") return mount.move_at(value, address_in_refresh(value));
  if (name == "set-cookie") return move_cookie_path(value, mount);
  if (name == "reporting-endpoints" || name == "speculation-rules") return move_after(value, "\"", "", mount);
  if (name.starts_with("content-security-policy")) return move_after(value, "report-uri ", " ", mount);
  if (name == "location" || name.ends_with("-location") ||
      is_one_of(name, {"hx-redirect", "hx-push-url", "hx-replace-url", "x-pjax-url", "sourcemap", "x-sourcemap",
                       "service-worker-allowed"}))
    mount.move_at(value, 0);
}

void move_body(Response& response, const Mount& mount) {
  const BodyKind kind = body_kind(response.content_type());
  if (kind == BodyKind::Html) {
    response.body = with_moved_links(response.body, mount);
  } else if (kind == BodyKind::ActiveXml) {
    response.body = with_moved_links(response.body, mount, HtmlScanner::for_active_xml());
  } else if (starts_ignoring_case(response.type, "text/css")) {
    HtmlScanner in_style;
    in_style.feed("<style>");
    response.body = with_moved_links(response.body, mount, in_style);
  } else if (is_event_stream(response.type)) {
    response.body = with_moved_events(response.body, mount);
  }
}

}  // namespace

void move_under(std::string_view base_path, Prefixed prefixed, Response& response) {
  const Mount mount{percent_encode(base_path, "/+@"), prefixed};
  for (Field& header : response.headers) move_header(header, mount);
  if (!response.has_header("Content-Encoding")) move_body(response, mount);
}

}  // namespace scl
