#include "interp/escaping/content_scanner.hpp"

#include <array>
#include <charconv>
#include <utility>

#include "interp/base/text.hpp"

namespace scl {
namespace {

// The named references that stand for characters which matter in a URL, a script or a style.
constexpr std::array<std::pair<std::string_view, char>, 28> kNamed = {{
    {"quot", '"'},  {"QUOT", '"'},   {"apos", '\''},    {"amp", '&'},    {"AMP", '&'},    {"lt", '<'},
    {"gt", '>'},    {"colon", ':'},  {"sol", '/'},      {"bsol", '\\'},  {"grave", '`'},  {"DiacriticalGrave", '`'},
    {"lpar", '('},  {"rpar", ')'},   {"lbrace", '{'},   {"rbrace", '}'}, {"lcub", '{'},   {"rcub", '}'},
    {"quest", '?'}, {"num", '#'},    {"ast", '*'},      {"midast", '*'}, {"dollar", '$'}, {"comma", ','},
    {"Tab", '\t'},  {"equals", '='}, {"NewLine", '\n'}, {"semi", ';'},
}};

// The character that a reference, written without `&` and `;`, stands for; 0 if it is no reference that matters.
char referenced(std::string_view name, bool semicolon) {
  if (!name.starts_with('#')) {
    const auto* found = std::ranges::find(kNamed, name, &std::pair<std::string_view, char>::first);
    const bool complete = semicolon || is_one_of(name, {"quot", "QUOT", "amp", "AMP", "lt", "gt"});
    return found != kNamed.end() && complete ? found->second : '\0';
  }
  const bool hex = starts_ignoring_case(name, "#x");
  name.remove_prefix(hex ? 2 : 1);
  unsigned code = 0;
  std::from_chars(name.data(), name.data() + name.size(), code, hex ? 16 : 10);
  return code < 0x80 ? static_cast<char>(code) : '\x80';
}

bool continues_reference(std::string_view reference, char c) {
  if (reference == "&") return c == '#' || is_letter(c);
  if (reference == "&#") return to_lower(c) == 'x' || is_digit(c);
  if (reference[1] != '#') return is_alphanumeric(c);
  return to_lower(reference[2]) == 'x' ? hex_value(c) >= 0 : is_digit(c);
}

}  // namespace

void ContentScanner::begin(Content content, bool references, bool attribute) {
  content_ = content;
  references_ = references;
  step_ = Step::BeforeUrl;
  url_bytes_ = 0;
  reference_.clear();
  prefix_.clear();
  url_ = {};
  if (content >= Content::Question) script_ = {};
  if (content == Content::Style) style_ = StyleScanner(attribute);
}

void ContentScanner::feed(char c) {
  const bool was_in_url = url() != nullptr;
  bool consumed = false;
  if (!reference_.empty()) {
    consumed = continues_reference(reference_, c);
    if (consumed) {
      reference_ += c;
    } else {
      end_reference(c == ';');
      consumed = c == ';';
    }
  }
  if (!consumed && c == '&' && references_) {
    reference_ = c;
  } else if (!consumed) {
    feed_decoded(c);
  }
  const UrlScanner* now = url();
  const bool begun = was_in_url && now != nullptr && (now->part() != UrlPart::Start || !reference_.empty());
  url_bytes_ = begun ? url_bytes_ + 1 : 0;
}

void ContentScanner::forget_the_past() {
  if (content_ < Content::Script) script_ = {};
  if (content_ != Content::Style) style_ = StyleScanner();
  if (content_ != Content::Srcset) last_ = 0;
  if (const UrlScanner* now = url(); now == nullptr || now->part() > UrlPart::Slash) url_bytes_ = 0;
}

void ContentScanner::end_reference(bool semicolon) {
  const std::string written = std::exchange(reference_, {});
  if (const char meaning = referenced(std::string_view(written).substr(1), semicolon)) return feed_decoded(meaning);
  for (const char c : written) feed_decoded(c);
  if (semicolon) feed_decoded(';');
}

void ContentScanner::feed_decoded(char c) {
  switch (content_) {
    case Content::Url:
    case Content::CodeUrl: return url_.feed(c);
    case Content::Srcset: return feed_srcset(c);
    case Content::Refresh: return feed_refresh(c);
    case Content::Style: return style_.feed(c);
    case Content::Question: return feed_question(c);
    case Content::Loop: return feed_loop(c);
    case Content::Trigger: return feed_trigger(c);
    default:
      if (content_ >= Content::Script) script_.feed(c);
  }
}

void ContentScanner::feed_question(char c) {
  prefix_ += c;
  const auto* marker = std::ranges::find_if(kScriptMarkers, [this](auto one) { return one.starts_with(prefix_); });
  if (marker != kScriptMarkers.end() && *marker != prefix_) return;
  content_ = marker == kScriptMarkers.end() ? Content::Plain : Content::Script;
  prefix_.clear();
}

// The frameworks cut the value at the first `in` or `of`, even if that is inside a string.
void ContentScanner::feed_loop(char c) {
  script_.feed(c);
  prefix_ = prefix_.substr(prefix_.size() > 3 ? 1 : 0) + (is_space(c) ? ' ' : c);
  if (prefix_ != " in " && prefix_ != " of ") return;
  content_ = Content::Script;
  prefix_.clear();
}

void ContentScanner::feed_trigger(char c) {
  const bool in_code = prefix_.empty() || script_.part() == ScriptPart::Code;
  if (!prefix_.empty()) script_.feed(c);
  if (in_code && c == '[') prefix_ += c;
  if (in_code && c == ']' && !prefix_.empty()) prefix_.pop_back();
  if (prefix_.empty()) script_ = {};
}

void ContentScanner::feed_srcset(char c) {
  const char last = std::exchange(last_, c);
  if (step_ == Step::AfterUrl) {
    if (c == ',') step_ = Step::BeforeUrl;
  } else if (step_ == Step::InUrl && is_space(c)) {
    step_ = last == ',' ? Step::BeforeUrl : Step::AfterUrl;
  } else if (step_ == Step::InUrl || (!is_space(c) && c != ',')) {
    step_ = Step::InUrl;
    return url_.feed(c);
  }
  url_ = {};
}

void ContentScanner::feed_refresh(char c) {
  if (step_ == Step::InUrl) {
    if (url_.part() != UrlPart::Start || (c != '\'' && c != '"')) url_.feed(c);
  } else if (!is_space(c)) {
    prefix_ = prefix_.substr(prefix_.size() > 3 ? 1 : 0) + to_lower(c);
    if (prefix_ == "url=") step_ = Step::InUrl;
  }
}

const UrlScanner* ContentScanner::url() const {
  switch (content_) {
    case Content::Url:
    case Content::CodeUrl: return &url_;
    case Content::Srcset: return step_ == Step::AfterUrl ? nullptr : &url_;
    case Content::Refresh: return step_ == Step::InUrl ? &url_ : nullptr;
    case Content::Style: return style_.part() == StylePart::Url ? &style_.url() : nullptr;
    default: return nullptr;
  }
}

PagePosition ContentScanner::position() const {
  const UrlScanner* in_url = url();
  if (!reference_.empty() && (in_url == nullptr || in_url->part() != UrlPart::Query)) {
    if (reference_ != "&") return PagePosition::forbidden("an unfinished character reference");
    ContentScanner ended = *this;  // outside text will not continue the `&`: see `delicate`
    ended.end_reference(false);
    PagePosition position = ended.position();
    position.delicate = true;
    return position;
  }
  if (content_ == Content::Style && style_.after_backslash()) return PagePosition::forbidden("a backslash escape");
  if (in_url != nullptr) {
    const bool style = content_ == Content::Style;
    std::string_view delimiters = style ? "()" : "";
    if (content_ == Content::Srcset) delimiters = ",";
    const bool picture = in_url->part() == UrlPart::Drawing && (style || content_ == Content::Srcset);
    return {.spot = PositionKind::Url,
            .url_part = picture ? UrlPart::Data : in_url->part(),
            .loads_code = content_ == Content::CodeUrl || (style && style_.in_import()),
            .url_delimiters = delimiters};
  }
  switch (content_) {
    case Content::Srcset: return {PositionKind::Descriptor};
    case Content::Refresh: return PagePosition::forbidden("a refresh, before its 'url='");
    case Content::Document: return PagePosition::forbidden("a srcdoc attribute");
    case Content::Token: return {PositionKind::StyleValue};
    case Content::Style: return style_position();
    case Content::Unsafe: return PagePosition::forbidden("an attribute whose result becomes markup or code");
    case Content::Loop: return PagePosition::forbidden("a loop, before its 'in' or 'of'");
    case Content::Question: return {.spot = PositionKind::Question, .question_bytes = prefix_.size()};
    case Content::Trigger: return prefix_.empty() ? PagePosition{PositionKind::Trigger} : script_position();
    case Content::Plain: return {PositionKind::Attribute};
    default: return script_position();
  }
}

PagePosition ContentScanner::script_position() const {
  if (script_.after_backslash()) return PagePosition::forbidden("a backslash escape");
  ScriptUse use = content_ == Content::UrlScript ? ScriptUse::Link : ScriptUse::Any;
  if (content_ == Content::Component) use = ScriptUse::Component;
  if (content_ == Content::Trigger) use = ScriptUse::Condition;
  const bool empty_handler = content_ == Content::Handler && script_.is_blank();
  switch (script_.part()) {
    case ScriptPart::Code:
      return {.spot = PositionKind::ScriptValue, .empty_handler = empty_handler, .script_use = use};
    case ScriptPart::String: return {.spot = PositionKind::ScriptString, .script_use = use};
    case ScriptPart::Template: return {.spot = PositionKind::ScriptTemplate, .script_use = use};
    case ScriptPart::Regex:
    case ScriptPart::RegexClass: return PagePosition::forbidden("a regular expression of a script");
    default: return PagePosition::forbidden("a comment of a script");
  }
}

PagePosition ContentScanner::style_position() const {
  if (style_.part() == StylePart::Comment) return PagePosition::forbidden("a comment of a style sheet");
  if (style_.in_import() || style_.after_at_sign())
    return PagePosition::forbidden("an @import or the name of an @ rule");
  if (style_.part() == StylePart::String) return {PositionKind::StyleString};
  return {.spot = PositionKind::StyleValue, .in_declaration = style_.in_declaration()};
}

}  // namespace scl
