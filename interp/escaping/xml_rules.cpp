#include "interp/escaping/xml_rules.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/attributes.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/escaping/html_scanner.hpp"

namespace scl {
namespace {

// Moves the tag that `html` starts with to `out`. False if it is not as plain as those that our converters write.
bool convert_tag(std::string& out, std::string_view& html) {
  const auto take_name = [&html](std::size_t from) {
    const std::string_view name =
        html.substr(0, skip_while(html, from, [](char c) { return is_word(c) || has(":-", c); }));
    html.remove_prefix(name.size());
    return name;
  };
  const std::string_view opener = take_name(html.starts_with("</") ? 2 : 1);
  if (opener.size() == 1 || is_one_of(lower(opener), {"<script", "<style"})) return false;
  out += opener;
  for (;;) {
    html.remove_prefix(skip_while(html, 0, is_space));
    if (html.starts_with('>') || html.starts_with("/>")) break;
    const std::string_view attribute = take_name(0);
    const std::size_t end = html.starts_with("=\"") ? html.find('"', 2) : 0;
    if (attribute.empty() || end == kNowhere) return false;
    out.append(" ").append(attribute).append(end == 0 ? "=\"\"" : html.substr(0, end + 1));
    html.remove_prefix(end == 0 ? 0 : end + 1);
  }
  const bool closed = take_until(html, '>') == "/";
  const bool is_empty =
      is_one_of(opener, {"<br", "<hr", "<img", "<input"}) && !html.starts_with("</" + std::string(opener.substr(1)));
  out += closed || is_empty ? "/>" : ">";
  return true;
}

}  // namespace

bool needs_care_in_xml(BlockText text, bool in_attribute) {
  const signed char spared = in_attribute ? ' ' : '\n';
  const auto suspect = [spared](ByteBlock block) {
    return (within(block, 0, 31) & (block != spared)) | (block == static_cast<signed char>(0xEF));
  };
  return text.find(0, suspect) < text.size();
}

std::string with_xml_characters(std::string_view text) {
  std::string out;
  for (std::size_t at = 0; at < text.size();) {
    const std::size_t begin = at;
    const char32_t character = next_character(text, at);
    const bool control = character < ' ' && !has("\t\n\r", static_cast<char>(character));
    const bool fits = !control && character != 0xFFFE && character != 0xFFFF;
    out += fits ? text.substr(begin, at - begin) : kReplacementCharacter;
  }
  return out;
}

void append_in_cdata(Appender& out, std::string_view text, bool is_markup) {
  const bool whole_markup = is_markup && text.starts_with('<') && !text.ends_with(']') && !has(text, "]]>");
  if (text.find_first_of(whole_markup ? "{\r" : "<>]{\r") == kNowhere && is_utf8(text)) return out.put(text);
  out.put("]]>");
  append_entities(out, text, "\r");
  out.put("<![CDATA[");
}

void append_as_xhtml(Appender& out, std::string_view html) {
  std::string converted;
  for (std::string_view rest = html; !rest.empty();) {
    const std::size_t tag = std::min(rest.find('<'), rest.size());
    converted += rest.substr(0, tag);
    rest.remove_prefix(tag);
    if (!rest.empty() && !convert_tag(converted, rest)) return out.put(html);
  }
  out.put(converted);
}

bool counts_on_being_plain(std::string_view xml) {
  HtmlScanner scanner(true);
  for (const char& c : xml) {
    const bool was_in_tag = scanner.in_tag();
    scanner.feed({&c, 1});
    if (c == '=' && scanner.position().awaits_namespace) return true;
    const bool holds_code = is_one_of(local_name(scanner.tag()), {"script", "style"});
    if (was_in_tag && !scanner.in_tag() && holds_code && scanner.position().markup_use == MarkupUse::Text) return true;
  }
  return false;
}

}  // namespace scl
