#include "interp/formats/markdown.hpp"

#include <md4c-html.h>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/html_scanner.hpp"

namespace scl {
namespace {

// md4c has no hook for URLs. With raw HTML off, every tag in its output is its own, so a scan finds exactly the links.
std::string without_unsafe_links(std::string_view html) {
  std::string out;
  HtmlScanner scanner;
  for (std::size_t at = 0; at < html.size();) {
    const std::size_t quote_at = std::min(html.find('"', at), html.size());
    scanner.feed(html.substr(at, quote_at - at));
    const bool unsafe = scanner.url() != nullptr && !scanner.url()->is_harmless();
    out += unsafe ? "about:invalid" : html.substr(at, quote_at - at);
    scanner.feed(html.substr(quote_at, 1));
    out += html.substr(quote_at, 1);
    at = quote_at + 1;
  }
  return out;
}

}  // namespace

FrontMatter split_front_matter(std::string_view text) {
  std::string_view rest = text;
  const std::string_view fence = strip(take_line(rest));
  if (fence != "---" && fence != "+++") return {{}, text};
  const std::string_view fields = rest;
  // A rule followed by prose is not front matter.
  const std::string_view first = strip(fields.substr(0, fields.find('\n')));
  if (first != fence && !has(first, ':') && !has(first, '=') && !first.starts_with('#')) return {{}, text};
  while (!rest.empty()) {
    const std::size_t length = fields.size() - rest.size();
    if (const std::string_view line = strip(take_line(rest)); line == fence || line == "...") {
      return {fields.substr(0, length), rest};
    }
  }
  return {{}, text};
}

std::string markdown_to_html(std::string_view text, bool trusted) {
  const std::string body = valid_utf8(split_front_matter(text).body);
  std::string html;
  html.reserve(body.size() + body.size() / 4);
  const auto collect = [](const MD_CHAR* part, MD_SIZE size, void* target) {
    auto& out = *static_cast<std::string*>(target);
    if (out.size() <= kMaxFragmentBytes) out.append(part, size);
  };
  const unsigned flags = MD_DIALECT_GITHUB | (trusted ? 0 : MD_FLAG_NOHTML);
  if (md_html(body.data(), static_cast<MD_SIZE>(body.size()), collect, &html, flags, 0) != 0 ||
      html.size() > kMaxFragmentBytes) {
    fail("this Markdown is too large to convert", "split it into smaller files");
  }
  return trusted ? html : without_unsafe_links(html);
}

}  // namespace scl
