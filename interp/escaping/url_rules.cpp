#include "interp/escaping/url_rules.hpp"

#include "interp/base/text.hpp"
#include "interp/base/url.hpp"

namespace scl {

void append_url_part(Appender& out, BlockText text, Form form, UrlPart part, std::string_view delimiters) {
  if (form == Form::Encoded) return out.put(text);
  if (part == UrlPart::Query) return append_percent_encoded(out, text);
  if (part == UrlPart::Slash && text.view().starts_with('/')) {
    out.put("%2F");
    text = text.after(1);
  }
  if (part != UrlPart::Start) return append_percent_encoded(out, text, "/");
  if (delimiters.empty()) return append_percent_encoded(out, text, kUrlPunctuation);
  std::string kept(kUrlPunctuation);
  std::erase_if(kept, [delimiters](char c) { return has(delimiters, c); });
  append_percent_encoded(out, text, kept);
}

bool is_plainly_harmless(BlockText url) {
  const std::string_view text = url.view();
  return text.starts_with('/') || text.starts_with("https:") || text.starts_with("http:") ||
         url.find(0, [](ByteBlock block) { return block == ':'; }) == text.size();
}

// Of the characters that a URL keeps, only the ampersand needs an entity.
void append_whole_url(Appender& out, BlockText url) {
  for (;;) {
    const std::size_t at = url.find(0, [](ByteBlock block) { return block == '&'; });
    append_percent_encoded(out, url.part(0, at), kUrlPunctuation);
    if (at == url.size()) return;
    out.put("&amp;");
    url = url.after(at + 1);
  }
}

}  // namespace scl
