#include "server/export/links.hpp"

#include <charconv>

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/html_scanner.hpp"
#include "interp/http/exchange.hpp"

namespace scl::exporter {
namespace {

// The character for a reference that is written without its `&` and `;`, or 0.
char32_t character_named(std::string_view name) {
  constexpr auto kNames = std::to_array<std::string_view>({"amp", "lt", "gt", "quot", "apos"});
  if (const auto* found = std::ranges::find(kNames, name); found != kNames.end()) {
    return U"&<>\"'"[found - kNames.begin()];
  }
  if (!name.starts_with('#')) return 0;
  const bool hex = starts_ignoring_case(name, "#x");
  name.remove_prefix(hex ? 2 : 1);
  std::uint32_t code = 0;
  std::from_chars(name.data(), name.data() + name.size(), code, hex ? 16 : 10);
  return code < kBadByte ? code : 0;
}

std::string without_references(std::string_view text) {
  constexpr std::size_t kLongestReference = 10;
  std::string out;
  for (std::size_t at = 0; at < text.size(); ++at) {
    const std::size_t length = text[at] == '&' ? text.substr(at + 1, kLongestReference).find(';') : kNowhere;
    const char32_t character = length == kNowhere ? 0 : character_named(text.substr(at + 1, length));
    if (character == 0) {
      out += text[at];
      continue;
    }
    append_character(out, character);
    at += length + 1;
  }
  return out;
}

bool is_fetched(std::string_view attribute) {
  if (attribute.starts_with("data-")) attribute.remove_prefix(5);
  return attribute.ends_with("href") || is_one_of(attribute, {"src", "srcset", "imagesrcset", "poster", "background",
                                                              "data", "style", "content", "hx-get"});
}

// `written` runs up to the byte that ended the URL, which may be the last of a reference.
std::string link_from(std::string_view written, std::string_view attribute) {
  for (const std::string_view end : {"&quot", "&#39", "&#34", "&apos"}) {
    if (attribute == "style" && written.ends_with(end)) written.remove_suffix(end.size());
  }
  if (attribute.ends_with("srcset") && written.ends_with(',')) written.remove_suffix(1);
  if (attribute == "content" && written.ends_with('\'')) written.remove_suffix(1);
  return without_references(written);
}

// The scanner that guides escaping knows where each URL begins and ends, in attributes and in styles.
void scan_for_links(HtmlScanner scanner, std::string_view body, FoundLinks& found) {
  for (std::size_t at = 0; at < body.size(); ++at) {
    if (scanner.at_rest() && (at = body.find('<', at)) == kNowhere) return;
    const std::size_t length = scanner.url_bytes();
    const std::string_view attribute = scanner.in_value() ? scanner.attribute() : "style";
    const bool wanted = length > 0 && is_fetched(attribute);
    scanner.feed(body.substr(at, 1));
    if (!wanted || scanner.url_bytes() > 0) continue;
    std::string link = link_from(body.substr(at - length, length), attribute);
    if (scanner.tag() != "base") {
      found.links.push_back(std::move(link));
    } else if (found.base.empty()) {
      found.base = std::move(link);
    }
  }
}

void add_texts_of(std::string_view xml, std::string_view start_tag, std::vector<std::string>& texts) {
  for (std::size_t at = xml.find(start_tag); at != kNowhere; at = xml.find(start_tag)) {
    xml.remove_prefix(at + start_tag.size());
    const std::string_view text = strip(xml.substr(0, xml.find("</")));
    const bool cdata = text.starts_with("<![CDATA[") && text.ends_with("]]>");
    texts.push_back(cdata ? std::string(text.substr(9, text.size() - 12)) : without_references(text));
    xml.remove_prefix(text.size());
  }
}

}  // namespace

FoundLinks find_links(std::string_view body, std::string_view content_type) {
  FoundLinks found;
  const BodyKind kind = body_kind(content_type);
  HtmlScanner scanner(kind != BodyKind::Html && kind != BodyKind::Other);
  if (kind == BodyKind::Other) {
    if (!starts_ignoring_case(content_type, "text/css")) return found;
    scanner.feed("<style>");
  }
  scan_for_links(std::move(scanner), body, found);
  if (kind == BodyKind::Xml) {
    add_texts_of(body, "<loc>", found.entries);
    add_texts_of(body, "<link>", found.links);
  }
  return found;
}

Address resolve_link(std::string_view link, const Address& base) {
  std::string cleaned(strip(link.substr(0, link.find('#'))));
  std::erase_if(cleaned, [](char c) { return has("\t\n\r", c); });
  std::ranges::replace(cleaned, '\\', '/');
  const std::size_t query = std::min(cleaned.find('?'), cleaned.size());
  std::string_view rest = std::string_view(cleaned).substr(0, query);
  Address address{.is_web = base.is_web, .host = base.host, .has_query = query + 1 < cleaned.size()};
  const std::size_t colon = skip_while(rest, 0, [](char c) { return is_alphanumeric(c) || has("+-.", c); });
  if (colon > 0 && is_letter(rest[0]) && rest.substr(colon).starts_with(':')) {
    address.is_web = is_one_of(lower(rest.substr(0, colon)), {"http", "https"});
    rest.remove_prefix(colon + 1);
  }
  if (rest.starts_with("//")) {
    const std::size_t end = std::min(rest.find('/', 2), rest.size());
    address.host = lower(rest.substr(2, end - 2));
    rest = end == rest.size() ? "/" : rest.substr(end);
  }
  const std::string path =
      rest.empty() ? base.path : join_path(base.path.substr(0, base.path.rfind('/') + 1), percent_decode(rest));
  address.path = normalise_path(path.ends_with("/.") || path.ends_with("/..") ? path + '/' : path);
  return address;
}

}  // namespace scl::exporter
