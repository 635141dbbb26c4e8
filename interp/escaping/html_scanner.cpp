#include "interp/escaping/html_scanner.hpp"

#include <utility>

#include "interp/base/block.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/attributes.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxNameBytes = 40;
constexpr std::size_t kMaxValueBytes = 100;
constexpr std::size_t kRecentBytes = 15;

// No name that matters has a digit, so all digits are kept as one.
char folded(char c) { return is_digit(c) ? '0' : to_lower(c); }

void append_lower(std::string& name, char c, std::size_t max_bytes = kMaxNameBytes) {
  if (name.size() < max_bytes) name += folded(c);
}

// None of the sequences that the scanner looks back for holds such a byte.
bool ends_sequence(char c) { return is_space(c) || c == '"' || c == '\'' || c == '>'; }

bool is_script_type(std::string_view type) {
  type = strip(type.substr(0, type.find(';')));
  return is_one_of(type, {"", "module", "importmap", "speculationrules"}) || type.ends_with("javascript") ||
         type.ends_with("ecmascript") || type.ends_with("json");
}

bool could_open_directive(std::string_view recent) {
  return recent.ends_with('<') || recent.ends_with("<!") || recent.ends_with("<!-") || recent.ends_with("<!--");
}

bool could_open_tag(std::string_view recent) {
  while (!recent.empty() && is_letter(recent.back())) recent.remove_suffix(1);
  return recent.ends_with('<') || recent.ends_with("</");
}

}  // namespace

HtmlScanner HtmlScanner::for_active_xml() {
  HtmlScanner scanner(true);
  scanner.vocabulary_ = XmlVocabulary(true);
  return scanner;
}

HtmlScanner HtmlScanner::for_file(std::string_view name) {
  return is_one_of(extension_of(name), {"svg", "xhtml"}) ? for_active_xml() : HtmlScanner(is_xml_name(name));
}

void HtmlScanner::feed(std::string_view text) {
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (state_ == State::Text) {
      if (text[at] != '<') at = text.find('<', at);
      if (at == kNowhere) return;
      state_ = State::TagOpen;
    } else {
      step(text[at]);
      if (in_content()) at = skip_steady(text, at + 1) - 1;
    }
  }
}

// Passes over the bytes from `at` that cannot end this value, comment or raw text. Returns where it stopped.
std::size_t HtmlScanner::skip_steady(std::string_view text, std::size_t at) {
  if (at == text.size()) return at;
  if (state_ == State::Value) {
    if (quote_ == 0 || !recent_.empty() || !content_.is_steady() || keeps_value_) return at;
    const std::size_t end = BlockText(text).find(at, [quote = static_cast<signed char>(quote_)](ByteBlock block) {
      return (block == quote) | (block == '<') | (block == '&') | (block == '?') | (block == '#');
    });
    content_.skip(end - at);
    return end;
  }
  if (!ends_sequence(text[at - 1]) || script_escapes_ > 0 || (state_ == State::Comment && directive_)) return at;
  if (state_ == State::Comment) {
    return BlockText(text).find(at, [](ByteBlock block) { return (block == '<') | (block == '-'); });
  }
  const std::size_t end = std::min(text.find('<', at), text.size());
  if (content_.content() != Content::Plain) {
    for (const char c : text.substr(at, end - at)) content_.feed(c);
  }
  return end;
}

bool HtmlScanner::is_on_edge() const {
  if (state_ == State::Cdata) return !recent_.empty();
  if (!in_content()) return false;
  if ((state_ == State::Raw && script_escapes_ > 0) || (state_ == State::Comment && directive_)) return true;
  const auto last_end = std::find_if(recent_.rbegin(), recent_.rend(), ends_sequence);
  if (std::find(recent_.rbegin(), last_end, '<') != last_end) return true;
  return state_ == State::Comment && (recent_.ends_with('-') || recent_.ends_with('!'));
}

void HtmlScanner::forget_the_tag() {
  HtmlScanner kept(xml_);
  kept.state_ = state_;
  kept.expects_datastar_ = expects_datastar_;
  kept.foreign_depth_ = foreign_depth_;
  kept.vocabulary_ = std::move(vocabulary_);
  kept.vocabulary_.begin_tag();
  if (state_ == State::Cdata) kept.recent_ = recent_;
  *this = std::move(kept);
}

void HtmlScanner::forget_the_past() {
  if (state_ == State::Text || state_ == State::Cdata) return forget_the_tag();
  const bool at_value = state_ == State::BeforeValue || state_ == State::Value;
  if (in_content() && !is_on_edge()) recent_ = state_ == State::Comment ? " " : "";
  if (at_value || state_ == State::Raw) {
    content_.forget_the_past();
  } else {
    content_ = {};
  }
  if (!at_value || attribute_ == "content") value_.clear();  // only http-equiv decides how a <meta> is read
  keeps_value_ = keeps_value_ && at_value;
  run_by_datastar_ = run_by_datastar_ && at_value;
  awaits_namespace_ = awaits_namespace_ && at_value;
  if (state_ == State::Raw) attribute_.clear();
  if (state_ != State::Raw) raw_ = Raw::Other;
}

std::size_t HtmlScanner::hash() const {
  const PagePosition now = position();
  const std::hash<std::string> of;
  return (of(tag_) * 31 + of(attribute_)) * 31 + static_cast<std::size_t>(state_) * 256 +
         static_cast<std::size_t>(now.spot) * 16 + static_cast<std::size_t>(now.url_part);
}

void HtmlScanner::step(char c) {
  switch (state_) {
    case State::TagOpen:
    case State::EndTagOpen: return step_tag_open(c);
    case State::Value: return step_value(c);
    case State::Declaration: return step_declaration(c);
    case State::Comment: return step_comment(c);
    case State::Raw: return step_raw(c);
    case State::Bogus:
      if (c == '>') state_ = State::Text;
      return;
    case State::Cdata: return step_cdata(c);
    default: return step_tag(c);
  }
}

void HtmlScanner::remember(char c) {
  if (recent_.size() == kRecentBytes) recent_.erase(0, 1);
  recent_ += folded(c);
}

void HtmlScanner::begin_tag(bool closing) {
  closing_ = closing;
  self_closing_ = refresh_ = has_type_ = false;
  relation_ = Relation::Unknown;
  vocabulary_.begin_tag();
  type_.clear();
  state_ = State::TagName;
}

void HtmlScanner::step_tag_open(char c) {
  const bool closing = state_ == State::EndTagOpen;
  if (is_letter(c) || (xml_ && (c == '_' || !is_ascii(c)))) {
    begin_tag(closing);
    tag_ = to_lower(c);
  } else if (closing) {
    state_ = c == '>' ? State::Text : State::Bogus;
  } else if (c == '!') {
    recent_.clear();
    state_ = State::Declaration;
  } else if (c == '/') {
    state_ = State::EndTagOpen;
  } else if (c != '<') {
    state_ = c == '?' ? State::Bogus : State::Text;
  }
}

void HtmlScanner::step_tag(char c) {
  if (c == '>') return end_tag();
  self_closing_ = c == '/' && state_ != State::BeforeValue;
  if (is_space(c)) {
    if (state_ == State::TagName) state_ = State::BeforeName;
    if (state_ == State::Name) state_ = State::AfterName;
  } else if (state_ == State::BeforeValue) {
    begin_unquoted_value();
    if (c != '"' && c != '\'') return step_value(c);
    quote_ = c;
  } else if (c == '/') {
    state_ = State::BeforeName;
  } else if (state_ == State::TagName) {
    append_lower(tag_, c);
  } else if (c == '=' && state_ != State::BeforeName) {
    choose_content();
  } else {
    if (state_ != State::Name) attribute_.clear();
    append_lower(attribute_, c);
    state_ = State::Name;
  }
}

void HtmlScanner::choose_content() {
  const std::optional<DatastarAttribute> datastar = datastar_attribute(attribute_);
  run_by_datastar_ = datastar && (expects_datastar_ || !datastar->is_common);
  Content content = run_by_datastar_ ? content_in_datastar(*datastar)
                                     : content_of(xml_ ? local_name(tag_) : tag_, attribute_, refresh_);
  if (is_link_target() && !links_code()) content = Content::Url;
  awaits_namespace_ = !follows_html_rules() && content != Content::Plain;
  if (awaits_namespace_) content = is_link_target() ? Content::Url : Content::Plain;  // Atom has links too
  keeps_value_ = decides_role();
  content_.begin(content, content != Content::Plain, true);
  value_.clear();
  recent_.clear();
  quote_ = 0;
  state_ = State::BeforeValue;
}

void HtmlScanner::begin_unquoted_value() { state_ = State::Value; }

bool HtmlScanner::decides_role() const {
  if (xml_ && attribute_.starts_with("xmlns")) return true;
  if (tag_ == "meta") return attribute_ == "http-equiv" || attribute_ == "content";
  return (attribute_ == "type" && local_name(tag_) == "script") || (attribute_ == "rel" && local_name(tag_) == "link");
}

bool HtmlScanner::doubts_datastar() const {
  return (state_ == State::BeforeValue || state_ == State::Value) && !run_by_datastar_ && follows_html_rules() &&
         datastar_attribute(attribute_).has_value();
}

bool HtmlScanner::is_link_target() const { return attribute_ == "href" && local_name(tag_) == "link"; }

void HtmlScanner::step_value(char c) {
  if (quote_ == 0 ? is_space(c) || c == '>' : c == quote_) {
    end_value();
    if (c == '>') end_tag();
    return;
  }
  if (content_.content() != Content::Plain) {
    content_.feed(c);
  } else if (keeps_value_) {
    append_lower(value_, c, kMaxValueBytes);
  }
  if (c == '<' || !recent_.empty()) remember(c);
}

void HtmlScanner::end_value() {
  state_ = State::BeforeName;
  if (attribute_ == "http-equiv" && tag_ == "meta") refresh_ = refresh_ || strip(value_) == "refresh";
  if (attribute_ == "type" && !std::exchange(has_type_, true)) type_ = value_;
  if (keeps_value_ && attribute_.starts_with("xmlns")) vocabulary_.declare(attribute_, value_);
  if (keeps_value_ && attribute_ == "rel" && !links_code()) {
    const bool whole = value_.size() < kMaxValueBytes;
    relation_ = whole && is_harmless_relation(value_) ? Relation::Harmless : Relation::Code;
  }
}

void HtmlScanner::end_tag() {
  state_ = State::Text;
  const bool acted_on = follows_html_rules();
  if (xml_) vocabulary_.end_tag(tag_, closing_, self_closing_);
  if (tag_.size() < 3 || !acted_on) return;
  const std::string_view name = xml_ ? local_name(tag_) : tag_;
  if (name == "svg" || name == "math") {
    if (closing_ && foreign_depth_ > 0) --foreign_depth_;
    if (!closing_ && !self_closing_) ++foreign_depth_;
  }
  if (closing_ || (self_closing_ && is_foreign())) return;
  if (name == "script") {
    raw_ = is_script_type(type_) ? Raw::Script : Raw::OtherScript;
  } else if (name == "style") {
    raw_ = Raw::Style;
  } else if (!xml_ && (name == "textarea" || (name == "title" && !is_foreign()))) {
    raw_ = Raw::Escapable;
  } else if (!xml_ && is_one_of(name, {"xmp", "iframe", "noembed", "noframes", "plaintext"})) {
    raw_ = Raw::Other;
  } else {
    return;
  }
  Content content = raw_ == Raw::Script ? Content::Script : Content::Plain;
  if (raw_ == Raw::Style) content = Content::Style;
  content_.begin(content, is_foreign(), false);
  script_escapes_ = 0;
  recent_.clear();
  state_ = State::Raw;
}

void HtmlScanner::step_declaration(char c) {
  constexpr std::string_view kCdata = "[cdata[";
  remember(c);
  if (recent_ == "--") {
    recent_ = "<!--";
    directive_ = false;
    quote_ = 0;
    state_ = State::Comment;
  } else if (recent_ == kCdata && is_foreign()) {
    recent_.clear();
    state_ = State::Cdata;
  } else if (recent_ != "-" && !kCdata.starts_with(recent_)) {
    state_ = c == '>' ? State::Text : State::Bogus;
  }
}

void HtmlScanner::step_comment(char c) {
  remember(c);
  if (recent_.ends_with("<!--#")) directive_ = true;
  if (directive_ && (c == '"' || c == '\'') && (quote_ == 0 || quote_ == c)) quote_ = quote_ == 0 ? c : '\0';
  if (recent_.ends_with("-->") || (recent_.ends_with("--!>") && recent_ != "<!--!>" && recent_ != "<!---!>")) {
    state_ = State::Text;
  }
}

// Only the brackets that could begin the section's end are remembered.
void HtmlScanner::step_cdata(char c) {
  if (c == '>' && recent_ == "]]") state_ = State::Text;
  if (c != ']') return recent_.clear();
  if (recent_.size() < 2) recent_ += c;
}

void HtmlScanner::step_raw(char c) {
  const bool script = raw_ == Raw::Script || raw_ == Raw::OtherScript;
  if ((is_space(c) || c == '/' || c == '>') && recent_.ends_with(tag_) && tag_ != "plaintext") {
    const std::string_view before = std::string_view(recent_).substr(0, recent_.size() - tag_.size());
    if (before.ends_with("</") && script_escapes_ < 2) {
      script_escapes_ = 0;
      begin_tag(true);
      return step_tag(c);
    }
    if (before.ends_with("</")) script_escapes_ = 1;
    if (before.ends_with('<') && script_escapes_ == 1) script_escapes_ = 2;
  }
  remember(c);
  if (script && !is_foreign()) {
    if (script_escapes_ == 0 && recent_.ends_with("<!--")) script_escapes_ = 1;
    if (recent_.ends_with("-->")) script_escapes_ = 0;
  }
  if (content_.content() != Content::Plain) content_.feed(c);
}

PagePosition HtmlScanner::position() const {
  switch (state_) {
    case State::Text: {
      const MarkupUse in_xml = vocabulary_.covers_text() ? MarkupUse::Xhtml : MarkupUse::Text;
      return {.spot = PositionKind::Text, .markup_use = xml_ ? in_xml : MarkupUse::Html};
    }
    case State::TagOpen:
    case State::EndTagOpen:
    case State::TagName: return PagePosition::forbidden("a tag name");
    case State::BeforeName:
    case State::Name:
    case State::AfterName: return PagePosition::forbidden("a tag, outside any attribute value");
    case State::BeforeValue:
    case State::Value: return attribute_position();
    case State::Raw: return raw_position();
    case State::Cdata:
      return xml_ ? PagePosition{PositionKind::Cdata} : PagePosition::forbidden("a CDATA section of HTML");
    case State::Declaration:
    case State::Bogus: return PagePosition::forbidden("a doctype or another declaration");
    case State::Comment: break;
  }
  if (!directive_) return {PositionKind::Comment};
  return quote_ != 0 ? PagePosition{PositionKind::Directive} : PagePosition::forbidden("a server-side directive");
}

PagePosition HtmlScanner::attribute_position() const {
  PagePosition position = content_.position();
  if (position.url_part == UrlPart::Drawing && tag_ == "img" && attribute_ == "src") position.url_part = UrlPart::Data;
  position.in_attribute = true;
  position.is_rewritten = run_by_datastar_ && !awaits_namespace_;
  position.dubious_tag = !consists_of(tag_, [](char c) { return is_word(c) || has(":-", c) || !is_ascii(c); });
  position.unquoted = quote_ == 0;
  position.before_value = state_ == State::BeforeValue;
  position.delicate = position.delicate || could_open_directive(recent_);
  position.awaits_rel = relation_ == Relation::Unknown && position.spot == PositionKind::Url &&
                        is_open_to_code(position.url_part) && is_link_target() && !awaits_namespace_;
  position.awaits_namespace = awaits_namespace_;
  position.decides_role = keeps_value_ || position.awaits_rel;
  return position;
}

PagePosition HtmlScanner::raw_position() const {
  if (raw_ == Raw::OtherScript) return PagePosition::forbidden("a script of a type other than JavaScript or JSON");
  if (raw_ == Raw::Other) return PagePosition::forbidden("an element that holds raw text");
  PagePosition position = raw_ == Raw::Escapable ? PagePosition{PositionKind::EscapableText} : content_.position();
  position.delicate = position.delicate || could_open_directive(recent_) || could_open_tag(recent_);
  return position;
}

bool is_neutral_markup(std::string_view text) {
  if (!has(text, '<')) return true;
  HtmlScanner scanner;
  scanner.feed(text);
  return scanner.at_rest();
}

}  // namespace scl
