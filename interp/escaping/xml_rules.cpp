#include "interp/escaping/xml_rules.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"

namespace scl {
namespace {

// `tag` is what stands between the angle brackets. Its values are in double quotes.
void append_xhtml_tag(Appender& out, std::string_view tag) {
  const auto word_end = [tag](std::size_t from) {
    return skip_while(tag, from, [](char c) { return !is_space(c) && c != '=' && c != '/'; });
  };
  std::size_t at = word_end(1);
  const std::string_view name = tag.substr(0, at);
  out.put(name);
  while ((at = skip_while(tag, at, is_space)) < tag.size() && tag[at] != '/') {
    std::size_t end = word_end(at);
    const bool has_value = tag.substr(end).starts_with('=');
    if (has_value) end = std::min(tag.find('"', end + 2), tag.size() - 1) + 1;
    out.put(' ');
    out.put(tag.substr(at, end - at));
    if (!has_value) out.put("=\"\"");
    at = end;
  }
  if (at < tag.size() || is_one_of(name, {"br", "hr", "img", "input"})) out.put('/');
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
  while (!html.empty()) {
    const bool has_tag = has(html, '<');
    out.put(take_until(html, '<'));
    if (!has_tag) return;
    out.put('<');
    append_xhtml_tag(out, take_until(html, '>'));
    out.put('>');
  }
}

}  // namespace scl
