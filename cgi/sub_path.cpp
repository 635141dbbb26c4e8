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
};

bool opens_include(std::string_view before) {
  if (!before.ends_with("virtual=\"") && !before.ends_with("virtual='")) return false;
  return strip(before.substr(0, before.rfind("virtual="))).ends_with("<!--#include");
}

// The scanner that guides escaping knows where a URL begins.
std::string with_moved_links(std::string_view page, const Mount& mount) {
  HtmlScanner scanner;
  std::string out;
  out.reserve(page.size() + page.size() / 16);
  std::size_t scanned = 0;
  std::size_t copied = 0;
  for (std::size_t at = page.find('/', 1); at != kNowhere; at = page.find('/', at + 1)) {
    if (!(has("\"'=(,;", page[at - 1]) || is_space(page[at - 1])) || !mount.applies_to(page.substr(at))) continue;
    scanner.feed(page.substr(scanned, at + 1 - scanned));
    scanned = at + 1;
    const std::size_t tag = at - std::min<std::size_t>(at, 64);
    if (scanner.url_bytes() != 1 && !opens_include(page.substr(tag, at - tag))) continue;
    out.append(page.substr(copied, at - copied)).append(mount.prefix);
    copied = at;
  }
  return out.append(page.substr(copied));
}

}  // namespace

void move_under(std::string_view base_path, Prefixed prefixed, Response& response) {
  const Mount mount{percent_encode(base_path, "/+@"), prefixed};
  for (Field& header : response.headers) {
    if (equals_ignoring_case(header.name, "location") && mount.applies_to(header.value))
      header.value.insert(0, mount.prefix);
  }
  if (body_kind(response.content_type()) == BodyKind::Html && !response.has_header("Content-Encoding"))
    response.body = with_moved_links(response.body, mount);
}

}  // namespace scl
