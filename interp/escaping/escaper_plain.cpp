// The plain way, which defines the result: asking the scanner for the position, and watching what follows the text.
#include <algorithm>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/escaping/position_rules.hpp"
#include "interp/escaping/xml_rules.hpp"

namespace scl {
namespace {

constexpr std::string_view kSpacesOfXml = "\t\n\r";  // in an attribute, a parser would make a space of each

// A browser drops a line end that comes straight after the start tag of these elements. That is rare enough for the
// tag to be looked for in the page, which spares the scanner a state.
bool would_drop_line_end(std::string_view page, PositionKind spot) {
  constexpr std::size_t kLongestTagBytes = 4096;
  if (!page.ends_with('>') || (spot != PositionKind::Text && spot != PositionKind::EscapableText)) return false;
  page.remove_prefix(page.size() - std::min(page.size(), kLongestTagBytes));
  for (std::size_t at = page.size(); at > 0 && (at = page.rfind('<', at - 1)) != kNowhere;) {
    std::size_t end = skip_while(page, at + 1, [](char c) { return !is_space(c) && !has("<>/", c); });
    const std::string name = lower(page.substr(at + 1, end - at - 1));
    if (spot == PositionKind::Text ? name != "pre" && name != "listing" : name != "textarea") continue;
    HtmlScanner tag;
    for (tag.feed(page.substr(at, end - at)); end < page.size() && tag.in_tag(); ++end) tag.feed(page.substr(end, 1));
    return end == page.size() && !tag.in_tag();
  }
  return false;
}

}  // namespace

void Escaper::write_outside(std::string_view text, Form form) {
  wake_scanner();
  const PagePosition position = scanner_.position();
  if (form == Form::OwnJson) return write_own_json(position, text);
  scratch_.clear();
  if (!xml_ && starts_with_line_end(text) && would_drop_line_end(out_.text(), position.spot)) {
    out_.put('\n');
    scanner_.feed("\n");
  }
  const std::size_t begin = out_.size();
  {
    Appender encoded(scratch_);
    xml_&& form != Form::Xml ? encode(encoded, position, with_xml_characters(text), form)
                             : encode(encoded, position, text, form);
  }
  const std::string_view fragile = xml_ ? kSpacesOfXml : "";
  position.in_attribute ? append_entities(out_, scratch_, position.unquoted ? kEndsUnquoted : fragile)
                        : out_.put(scratch_);
  if (position.delicate || stored_) {
    scratch_ = out_.text().substr(begin);
    if (position.delicate) disarm_start(scratch_, position);
    if (stored_) disarm_braces(scratch_, scanner_);
    out_.cut_to(begin);
    out_.put(scratch_);
  }
  if (position.before_value) scanner_.begin_unquoted_value();
  watch_.empty_value = out_.size() == begin && (position.before_value || watch_.empty_value);
  watch_.whole_handler = watch_.whole_handler || position.empty_handler;
  watch_.meta_content = watch_.meta_content || (position.decides_role && position.spot == PositionKind::Attribute);
  watch_.link_target = watch_.link_target || position.awaits_rel;
  watch_.plain_xml = watch_.plain_xml || position.awaits_namespace;
  scanner_.feed(out_.text().substr(begin));
  scanned_ = out_.size();
}

void Escaper::write_own_json(const PagePosition& position, std::string_view json) {
  std::string bytes;
  Appender encoded(bytes);
  append_own_json(encoded, position, json);
  std::string_view rest = encoded.text();
  for (; watch_.any() && !rest.empty(); rest.remove_prefix(1)) write_watched(rest.front());
  out_.put(rest);
  scanner_.feed(rest);
  scanned_ = out_.size();
}

void Escaper::encode(Appender& out, const PagePosition& position, std::string_view text, Form form) {
  if (position.spot == PositionKind::Url) return encode_url(out, position, text, form);
  if (const std::optional<Objection> objection = append_for_position(out, position, text, form)) {
    refuse(objection->place, objection->way_out);
  }
}

void Escaper::encode_url(Appender& out, const PagePosition& position, std::string_view text, Form form) {
  const UrlPlace place{position.url_part, watch_.lead, position.loads_code, position.url_delimiters};
  if (const std::optional<Objection> objection = append_to_url(out, text, form, place)) {
    refuse(objection->place, objection->way_out);
  }
  if (watch_.url()) return;
  watch_.lead = lead_at(place.part);
  watch_.url_start = out_.size() - std::min(out_.size(), scanner_.url_bytes());
}

void Escaper::refuse(std::string_view place, std::string_view way_out) const {
  constexpr std::size_t kShownBytes = 40;
  const std::string_view page = out_.text();
  fail(fmt::format("outside text cannot go in {} (line {} of the page, after {})", place,
                   std::ranges::count(page, '\n') + 1,
                   quote(page.substr(page.size() - std::min(page.size(), kShownBytes)))),
       way_out.empty() ? "move it into element text, a quoted attribute or a script value, or choose among your own "
                         "texts with 'if'; use raw() only on text that you have checked"
                       : std::string(way_out));
}

void Escaper::write_watched(char c) {
  const UrlScanner url = watch_.url() ? *scanner_.url() : UrlScanner();
  if (std::exchange(watch_.empty_value, false)) {
    if (is_space(c) || c == '>') out_.put("\"\"");
    if (c == '"' || c == '\'') refuse("front of a quoted attribute value", "move it inside the quotes");
  }
  scanner_.feed({&c, 1});
  if (watch_.url() && (scanner_.url() == nullptr || (scanner_.url_bytes() == 0 && url.part() != UrlPart::Start))) {
    end_url(url);
  }
  if (watch_.whole_handler && !scanner_.in_value()) {
    refuse("the whole of an event handler", "write the code yourself and pass the text to it: onclick=\"show(...)\"");
  }
  if (watch_.meta_content && scanner_.is_refresh())
    refuse("a refresh, before its 'url='", "put http-equiv before content");
  if (watch_.link_target && scanner_.links_code()) {
    refuse("the start of a URL that loads code", "begin the URL with your own text, such as /styles/");
  }
  if (watch_.plain_xml && scanner_.in_tag() && scanner_.follows_html_rules()) {
    refuse("an attribute before the xmlns that makes a browser act on it", "put xmlns first in the tag");
  }
  watch_.plain_xml = watch_.plain_xml && scanner_.in_tag();
  watch_.link_target = watch_.link_target && scanner_.in_tag();
  watch_.whole_handler = watch_.whole_handler && is_space(c);
  watch_.meta_content = watch_.meta_content && scanner_.in_tag();
  out_.put(c);
  scanned_ = out_.size();
}

void Escaper::end_url(const UrlScanner& url) {
  const std::size_t start = watch_.url_start;
  if (watch_.lead == UrlLead::Slash && url.has_origin()) {
    // An empty value between two slashes would have made the next step a host.
    const std::string written(out_.text().substr(start));
    out_.cut_to(start);
    out_.put("/." + written);
  } else if (!url.is_harmless()) {
    warnings_.push_back(
        fmt::format("the link {} from outside text became about:invalid", quote(out_.text().substr(start))));
    out_.cut_to(start);
    out_.put(kNoUrl);
  }
  scanned_ = out_.size();
  watch_.lead = UrlLead::None;
}

}  // namespace scl
