// The quick way: following landmarks, and writing outside text without the scanner where they allow it.
#include "interp/escaping/escaper.hpp"

#include <algorithm>

#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/escaping/position_rules.hpp"
#include "interp/escaping/url_rules.hpp"
#include "interp/escaping/xml_rules.hpp"

namespace scl {
namespace {

constexpr std::size_t kLongestEscape = 6;  // bytes written for one byte

// Padded texts of the author's that have the same effect on the scanner as a value of some kind.
using StandIn = std::array<char, 2 + kBlockBytes>;
constexpr StandIn kPathStandIn = {'0', '0'};
constexpr StandIn kListStandIn = {'[', ']'};
constexpr StandIn kObjectStandIn = {'{', '}'};

BlockText stand_in(const StandIn& bytes) { return {{bytes.data(), 2}, true}; }

// Whether the author's text, from inside a value in double quotes, ends the tag with only more such attributes, none of
// which declares a namespace.
bool ends_tag_plainly(std::string_view own) {
  for (std::size_t quote = own.find('"'); quote != kNowhere; quote = own.find('"')) {
    own.remove_prefix(skip_while(own, quote + 1, is_space));
    if (own.starts_with('>') || own.starts_with("/>")) return true;
    if (starts_ignoring_case(own, "xmlns")) return false;
    const std::size_t name = skip_while(own, 0, [](char c) { return is_word(c) || c == ':' || c == '-'; });
    if (name == 0 || !own.substr(name).starts_with("=\"")) return false;
    own.remove_prefix(name + 2);
  }
  return false;
}

// Whether the author's text ends an attribute's URL, and cannot make a scheme of what came before it.
bool ends_url_plainly(std::string_view own, char quote) {
  const std::string_view rest =
      own.substr(skip_while(own, 0, [](char c) { return is_word(c) || c == '.' || c == '-'; }));
  return rest.starts_with(quote) || (!rest.empty() && has("/?#", rest[0]) && has(rest, quote));
}

}  // namespace

Escaper::Escaper(Heap& heap, std::string& out, HtmlScanner start, Way way)
    : heap_(heap), out_(out), way_(way), xml_(start.is_xml()), scanned_(out.size()), scanner_(std::move(start)) {
  if (heap.landmarks != nullptr) scanner_.expect_datastar(heap.landmarks->expects_datastar());
  if (way == Way::Quick && scanner_.at_rest()) landmark_ = kAtRest;
}

void Escaper::write(const Value& text, bool only_paged, char next) {
  constexpr std::size_t kWorthCatchingUpBytes = 1024;
  heap_.require(out_.size() + text.size());
  if (text.has_outside() || (text.is_neutral() && text.size() > kWorthCatchingUpBytes + out_.size() - scanned_)) {
    if (landmarks_ == nullptr && way_ == Way::Quick) landmarks_ = &Landmarks::of(heap_);
    catch_up();
  }
  const bool placed = text.is_neutral() && !only_paged && landmark_ == kAtRest && scanned_ == out_.size();
  if (text.has_outside()) {
    write_spans(text, placed, only_paged, next);
  } else {
    write_own(text.blocks());
  }
  if (placed) arrive_at(kAtRest);
}

// In a `placed` text, the spans begin at their landmarks.
void Escaper::write_spans(const Value& text, bool placed, bool only_paged, char next) {
  const bool may_overflow = out_.size() + std::size_t{text.size()} * kLongestEscape > heap_.available();
  const std::string_view bytes = text.text();
  const OutsideSpan* const last = &text.spans().back();
  std::size_t done = 0;
  for (const OutsideSpan* span = text.spans().data(); span <= last; ++span) {
    if (only_paged && !span->paged) continue;
    const OutsideSpan first = *span;
    write_own({{bytes.data() + done, first.begin - done}, true});
    if (placed && first.landmark != kNoLandmark) {
      arrive_at(first.landmark);
    } else {
      catch_up();
    }
    bool touches = false;
    // Neighbouring pieces of outside text are one value.
    for (; (touches = span < last && span[1].begin == span->end); ++span) {
      if (span[1].paged != first.paged || !joins(first.form, span[1].form)) break;
    }
    done = span->end;
    const BlockText value({bytes.data() + first.begin, done - first.begin}, true);
    if (may_overflow) [[unlikely]]
      require_room(value.view());
    const auto own_after = [&] { return bytes.substr(done, span < last ? span[1].begin - done : kNowhere); };
    const auto after = [&] { return done < bytes.size() ? own_after() : std::string_view(&next, touches ? 0 : 1); };
    if (landmark_ == kNoLandmark || (xml_ && !suits_xml_shortcut(value, first.form, own_after())) ||
        !take_shortcut(value, first.form, after)) {
      write_outside(value.view(), first.form);
    }
  }
  write_own({bytes.substr(done), true});
}

// Pieces that are encoded differently stay apart in a URL. In a script they must still make one string.
inline bool Escaper::joins(Form left, Form right) const {
  if (left == Form::Plain && right == Form::Plain) return true;
  const auto is_text = [](Form form) {
    return form == Form::Plain || form == Form::Encoded || form == Form::PartlyEncoded;
  };
  if (!is_text(left) || !is_text(right)) return false;
  return (landmark_ == kNoLandmark || landmarks_ == nullptr ? scanner_ : landmarks_->scanner(landmark_))
             .position()
             .spot == PositionKind::ScriptValue;
}

void Escaper::require_room(std::string_view outside) const {
  const auto special = std::ranges::count_if(outside, [](char c) { return !is_alphanumeric(c) && c != ' '; });
  heap_.require(out_.size() + outside.size() + (kLongestEscape - 1) * static_cast<std::size_t>(special));
}

void Escaper::finish() {
  if (watch_.link_target || watch_.plain_xml) refuse("a tag that is left open", "write the whole tag at once");
  if (watch_.empty_value) out_.put("\"\"");
  if (watch_.url() && scanner_.url() != nullptr) end_url(*scanner_.url());
  watch_ = {};
  out_.trim();
}

const HtmlScanner& Escaper::scanner() {
  catch_up();
  wake_scanner();
  out_.trim();
  return scanner_;
}

inline void Escaper::arrive_at(LandmarkId landmark) {
  landmark_ = landmark;
  scanned_ = out_.size();
}

void Escaper::wake_scanner() {
  if (landmark_ == kNoLandmark) return;
  scanner_ = heap_.landmarks == nullptr ? HtmlScanner() : heap_.landmarks->scanner(landmark_);
  landmark_ = kNoLandmark;
}

void Escaper::catch_up() {
  // After these, the scanner has nearly always forgotten the outside text that it last saw.
  constexpr std::size_t kForgettingBytes = 4;
  if (watch_.any() || (scanned_ == out_.size() && landmark_ != kNoLandmark)) return;
  out_.room(kBlockBytes);
  std::string_view rest = out_.text().substr(std::exchange(scanned_, out_.size()));
  if (landmarks_ == nullptr) {
    wake_scanner();
    return scanner_.feed(rest);
  }
  if (landmark_ == kNoLandmark) {
    scanner_.feed(rest.substr(0, kForgettingBytes));
    rest.remove_prefix(std::min(rest.size(), kForgettingBytes));
    landmark_ = landmarks_->find(scanner_);
  }
  if (landmark_ == kNoLandmark) {
    scanner_.feed(rest);
    landmark_ = landmarks_->find(scanner_);
  } else if (!rest.empty()) {
    landmark_ = landmarks_->follow(landmark_, {rest, true}, scanner_);
  }
}

[[gnu::always_inline]] inline void Escaper::write_own(BlockText text) {
  for (; landmark_ == kNoLandmark && watch_.any() && !text.view().empty(); text = text.after(1))
    write_watched(text.view().front());
  out_.put(text);
}

bool Escaper::suits_xml_shortcut(BlockText text, Form form, std::string_view own_after) const {
  const char quote = landmarks_->quote(landmark_);
  if (form == Form::Xml) return landmarks_->shortcut(landmark_) == Shortcut::XmlText;
  if (needs_care_in_xml(text, quote != '\0')) return false;
  if (form == Form::Markup && landmarks_->shortcut(landmark_) == Shortcut::Text) return false;
  return !landmarks_->awaits_namespace(landmark_) || (quote == '"' && ends_tag_plainly(own_after));
}

// Writes the text and moves on to the state that the scanner would reach, or to one that acts like it. If the text
// needs the scanner after all, this does nothing and returns false.
template <typename OwnAfter>
[[gnu::always_inline]] inline bool Escaper::take_shortcut(BlockText text, Form form, OwnAfter own_after) {
  if (starts_with_line_end(text.view()) || (stored_ && has(text.view(), '{'))) [[unlikely]]
    return false;
  if (form == Form::OwnJson) [[unlikely]]
    return take_own_json_shortcut(text);
  switch (landmarks_->shortcut(landmark_)) {
    case Shortcut::Text: form == Form::Markup ? out_.put(text) : append_entities(out_, text); break;
    case Shortcut::XmlText: form == Form::Xml ? out_.put(text) : append_entities(out_, text); break;
    case Shortcut::Entities: append_entities(out_, text); break;
    case Shortcut::ScriptString: append_script_string(out_, text); break;
    case Shortcut::Cdata: append_in_cdata(out_, text.view(), form == Form::Markup); break;
    case Shortcut::Path: append_url_part(out_, text, form, UrlPart::Path); break;
    case Shortcut::Query: append_url_part(out_, text, form, UrlPart::Query); break;
    case Shortcut::PathAfterSlash:
      if (text.view().empty()) return false;
      append_url_part(out_, text, form, UrlPart::Slash);
      landmark_ = landmarks_->follow(landmark_, stand_in(kPathStandIn), scanner_);
      break;
    case Shortcut::WholeUrl:  // the closing quote leads to the same state from any part of a URL
      if (form == Form::Encoded || !is_plainly_harmless(text)) return false;
      if (!ends_url_plainly(own_after(), landmarks_->quote(landmark_))) return false;
      append_whole_url(out_, text);
      break;
    case Shortcut::ScriptValue:
      if (!take_script_shortcut(text, form)) return false;
      break;
    case Shortcut::None: return false;
  }
  scanned_ = out_.size();
  return true;
}

bool Escaper::take_own_json_shortcut(BlockText json) {
  const Shortcut shortcut = landmarks_->shortcut(landmark_);
  if (shortcut == Shortcut::Text && !has(json.view(), '<')) {
    out_.put(json);
  } else if (shortcut == Shortcut::ScriptValue && landmarks_->quote(landmark_) == '\0' && !xml_) {
    append_own_json_in_element(out_, json);
    landmark_ =
        landmarks_->follow(landmark_, stand_in(json.view()[0] == '{' ? kObjectStandIn : kListStandIn), scanner_);
  } else {
    return false;
  }
  scanned_ = out_.size();
  return true;
}

// To the script's scanner, a string is like an empty list, and an object like an empty one.
bool Escaper::take_script_shortcut(BlockText text, Form form) {
  if (form == Form::Json && text.view().empty()) return false;
  const char first = form == Form::Json ? text.view()[0] : '"';
  if (!has("[{\"", first)) return false;
  if (form == Form::Json && landmarks_->quote(landmark_) != '\0' && names_hook(text.view())) return false;
  const auto encode_value = [&](Appender& out) {
    form == Form::Json ? append_json_for_page(out, text) : append_json_string(out, text, true);
  };
  if (landmarks_->quote(landmark_) == '\0') {
    encode_value(out_);
  } else {
    scratch_.clear();
    Appender encoded(scratch_);
    encode_value(encoded);
    append_entities(out_, encoded.text());
  }
  landmark_ = landmarks_->follow(landmark_, stand_in(first == '{' ? kObjectStandIn : kListStandIn), scanner_);
  return true;
}

}  // namespace scl
