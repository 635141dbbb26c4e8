#include "interp/escaping/escaper.hpp"

#include <algorithm>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/escaping/url_rules.hpp"
#include "interp/vm/text_notes.hpp"

namespace scl {
namespace {

constexpr std::string_view kEndsUnquoted = " \t\n\r\f=`";
constexpr std::size_t kLongestEscape = 6;  // bytes written for one byte

// A word, a number with its unit, or a colour.
bool is_style_token(std::string_view text) {
  if (text.starts_with('#')) {
    return text.size() > 3 && text.size() < 10 && consists_of(text.substr(1), [](char c) { return hex_value(c) >= 0; });
  }
  if (const std::size_t number = decimal_prefix(text); number > 0) {
    const std::string_view unit = text.substr(number);
    return unit.empty() || unit == "%" || consists_of(unit, is_letter);
  }
  return consists_of(text, [](char c) { return is_word(c) || c == '-'; }) && !text.starts_with("--") && text != "-" &&
         !is_one_of(lower(text), {"url", "expression"});
}

bool is_descriptor(std::string_view text) {
  if (text.ends_with('x') || text.ends_with('w')) text.remove_suffix(1);
  return parse_decimal(text).has_value();
}

// Spaces keep a number or a word apart from the author's code.
void append_script_value(Appender& out, std::string_view text, Form form) {
  if (form != Form::Json) return append_json_string(out, text, true);
  const std::string_view space = text.empty() || has("[{\"", text[0]) ? "" : " ";
  out.put(space);
  append_json_for_page(out, text);
  out.put(space);
}

// Padded texts of the author's that have the same effect on the scanner as a value of some kind.
using StandIn = std::array<char, 2 + kBlockBytes>;
constexpr StandIn kPathStandIn = {'0', '0'};
constexpr StandIn kListStandIn = {'[', ']'};
constexpr StandIn kObjectStandIn = {'{', '}'};

BlockText stand_in(const StandIn& bytes) { return {{bytes.data(), 2}, true}; }

bool has_controls(BlockText text) {
  return text.find(0, [](ByteBlock block) { return within(block, 0, 31) & (block != '\n'); }) < text.size();
}

// XML has no way to write most control characters.
std::string without_controls(std::string_view text) {
  std::string out(text);
  std::ranges::replace_if(out, [](char c) { return is_control(c) && !has("\t\n\r\x7f", c); }, '\0');
  return out;
}

// Writes the first character of an encoded text in a form that cannot continue the author's `<`, `</` or `&`.
void disarm_start(std::string& encoded, const PagePosition& position) {
  if (encoded.empty() || !(is_alphanumeric(encoded[0]) || has("!#-/", encoded[0]) || is_space(encoded[0]))) return;
  const auto code = static_cast<unsigned char>(encoded[0]);
  if (position.in_attribute || position.spot == PositionKind::EscapableText) {
    encoded.replace(0, 1, fmt::format("&#{};", code));
  } else if (position.spot == PositionKind::ScriptString || position.spot == PositionKind::ScriptTemplate) {
    encoded.replace(0, 1, fmt::format("\\u{:04x}", code));
  } else if (position.spot != PositionKind::ScriptValue) {
    encoded.replace(0, 1, fmt::format("\\{:06X}", code));
  }
}

}  // namespace

Escaper::Escaper(Heap& heap, std::string& out, HtmlScanner start, Way way)
    : heap_(heap), out_(out), way_(way), xml_(start.is_xml()), scanned_(out.size()), scanner_(std::move(start)) {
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
    placed&& first.landmark != kNoLandmark ? arrive_at(first.landmark) : catch_up();
    bool touches = false;
    // Neighbouring pieces of outside text are one value.
    for (; (touches = span < last && span[1].begin == span->end); ++span) {
      if (span[1].paged != first.paged || first.form != Form::Plain || span[1].form != Form::Plain) break;
    }
    done = span->end;
    const BlockText value({bytes.data() + first.begin, done - first.begin}, true);
    if (may_overflow) [[unlikely]]
      require_room(value.view());
    const auto after = [&] { return touches ? '\0' : (done < bytes.size() ? bytes[done] : next); };
    if (landmark_ == kNoLandmark || !take_shortcut(value, first.form, after)) write_outside(value.view(), first.form);
  }
  write_own({bytes.substr(done), true});
}

void Escaper::require_room(std::string_view outside) const {
  const auto special = std::ranges::count_if(outside, [](char c) { return !is_alphanumeric(c) && c != ' '; });
  heap_.require(out_.size() + outside.size() + (kLongestEscape - 1) * static_cast<std::size_t>(special));
}

void Escaper::finish() {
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
  scanner_ = landmarks_ == nullptr ? HtmlScanner() : landmarks_->scanner(landmark_);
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

// Writes the text and moves on to the state that the scanner would reach, or to one that acts like it. If the text
// needs the scanner after all, this does nothing and returns false.
template <typename NextByte>
[[gnu::always_inline]] inline bool Escaper::take_shortcut(BlockText text, Form form, NextByte next) {
  if (xml_ && has_controls(text)) return false;
  switch (landmarks_->shortcut(landmark_)) {
    case Shortcut::Text: is_markup_here(form) ? out_.put(text) : append_entities(out_, text); break;
    case Shortcut::Entities: append_entities(out_, text); break;
    case Shortcut::ScriptString: append_script_string(out_, text); break;
    case Shortcut::Path: append_url_part(out_, text, form, UrlPart::Path); break;
    case Shortcut::Query: append_url_part(out_, text, form, UrlPart::Query); break;
    case Shortcut::PathAfterSlash:
      if (text.view().empty()) return false;
      append_url_part(out_, text, form, UrlPart::Slash);
      landmark_ = landmarks_->follow(landmark_, stand_in(kPathStandIn), scanner_);
      break;
    case Shortcut::WholeUrl:  // the closing quote leads to the same state from any part of a URL
      if (next() != landmarks_->quote(landmark_) || form == Form::Encoded || !is_plainly_harmless(text)) return false;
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

// To the script's scanner, a string is like an empty list, and an object like an empty one.
bool Escaper::take_script_shortcut(BlockText text, Form form) {
  if (form == Form::Json && text.view().empty()) return false;
  const char first = form == Form::Json ? text.view()[0] : '"';
  if (!has("[{\"", first)) return false;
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

void Escaper::write_outside(std::string_view text, Form form) {
  wake_scanner();
  const PagePosition position = scanner_.position();
  scratch_.clear();
  const std::size_t begin = out_.size();
  {
    Appender encoded(scratch_);
    xml_ ? encode(encoded, position, without_controls(text), form) : encode(encoded, position, text, form);
  }
  position.in_attribute ? append_entities(out_, scratch_, position.unquoted ? kEndsUnquoted : "") : out_.put(scratch_);
  if (position.delicate) {
    scratch_ = out_.text().substr(begin);
    disarm_start(scratch_, position);
    out_.cut_to(begin);
    out_.put(scratch_);
  }
  if (position.before_value) scanner_.begin_unquoted_value();
  watch_.empty_value = out_.size() == begin && (position.before_value || watch_.empty_value);
  watch_.whole_handler = watch_.whole_handler || position.empty_handler;
  watch_.meta_content = watch_.meta_content || (position.decides_role && position.spot == PositionKind::Attribute);
  scanner_.feed(out_.text().substr(begin));
  scanned_ = out_.size();
}

void Escaper::encode(Appender& out, const PagePosition& position, std::string_view text, Form form) {
  switch (position.spot) {
    case PositionKind::Text: return is_markup_here(form) ? out.put(text) : append_entities(out, text);
    case PositionKind::EscapableText: return append_entities(out, text);
    case PositionKind::Attribute: return out.put(text);
    case PositionKind::Comment: return append_entities(out, text, "-!#");
    case PositionKind::Directive: return append_url_part(out, text, form, UrlPart::Query);
    case PositionKind::Url: return encode_url(out, position, text, form);
    case PositionKind::ScriptString: return append_script_string(out, text);
    case PositionKind::ScriptTemplate: return append_script_string(out, text, true);
    case PositionKind::StyleString: return append_style_string(out, text);
    case PositionKind::ScriptValue: return append_script_value(out, text, form);
    case PositionKind::Descriptor:
      if (!is_descriptor(text)) refuse("a srcset descriptor", quote(text) + " is not a number");
      return out.put(text);
    case PositionKind::StyleValue:
      if (!is_style_token(text))
        refuse("a style", quote(text) + " is not a single word, number or colour; test it with matches() first");
      return out.put(text);
    case PositionKind::Forbidden: refuse(position.description);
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

void add_with_references(TextBuilder& out, const Value& text, std::string_view which) {
  each_part(
      text,
      [&](std::string_view own) {
        std::string escaped;
        append_references(escaped, own, which);
        out.add(escaped);
      },
      [&](std::string_view part, const OutsideSpan& span) {
        out.add_outside(part, span.form == Form::Markup ? Form::Plain : span.form);
      });
}

void append_escaping_pages(Heap& heap, std::string& out, const Value& text) {
  if (!has_paged(text)) {
    out += text.text();
    return;
  }
  std::string page;  // apart from `out`, so that a message counts the page's own lines
  Escaper escaper(heap, page);
  escaper.write(text, !std::ranges::all_of(text.spans(), &OutsideSpan::paged));
  escaper.finish();
  heap.require(out.size() + page.size());
  out += page;
}

Value escape_pages(Heap& heap, const Value& text) {
  if (!has_paged(text)) return text;
  const bool noted = text.size() >= kShortestNotedBytes;
  if (noted && text.buffer().noted) {
    const TextNote& note = heap.notes().of(text);
    if (!note.escaped.is_unset() && note.escaped_size == text.size() && note.escaped_spans == text.span_count()) {
      return note.escaped;
    }
  }
  std::string bytes;
  append_escaping_pages(heap, bytes, text);
  Value escaped = make_outside(heap, bytes);
  if (noted) {  // the result is kept from the second time on, as most pages are asked for once
    TextNote& note = heap.notes().of(text);
    const bool again = note.escaped_size == text.size() && note.escaped_spans == text.span_count();
    note.escaped_size = text.size();
    note.escaped_spans = text.span_count();
    note.escaped = again ? escaped : Value();
  }
  return escaped;
}

}  // namespace scl
