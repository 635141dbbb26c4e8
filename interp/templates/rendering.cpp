#include "interp/templates/rendering.hpp"

#include "interp/base/text.hpp"
#include "interp/base/url.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/escaping/event_stream.hpp"
#include "interp/formats/json.hpp"

namespace scl {
namespace {

constexpr std::size_t kMostGuessedBytes = kMegabyte / 8;

bool is_plain(const Value& value) { return is_all_outside(value) && value.spans()[0].form == Form::Plain; }

// The escaper speaks of outside text and of a line of its page. Here any value may be meant, and its own line is known.
void reword_for_template(Diagnostic& refusal) {
  constexpr std::string_view kSubject = "outside text cannot";
  std::string& message = refusal.message;
  if (message.starts_with(kSubject)) message.replace(0, kSubject.size(), "this value cannot");
  message.resize(std::min(message.find(" (line "), message.size()));
  if (has(refusal.hint, "raw()")) refusal.hint = "choose among your own texts with {% if %}";
}

}  // namespace

RenderingNotes::RenderingNotes(Heap& heap, const PagePlan& plan) {
  Landmarks& known = Landmarks::of(heap);
  landmarks.reserve(plan.holes.size());
  for (const Hole& hole : plan.holes) {
    HtmlScanner state = hole.state;
    landmarks.push_back(hole.certain || hole.verbatim != Verbatim::Never ? known.find(state) : kNoLandmark);
  }
}

Rendering::Rendering(Heap& heap, const Dialect& dialect, const PagePlan& plan, RenderingNotes& notes, const Map* values,
                     bool for_events)
    : heap_(heap),
      dialect_(dialect),
      plan_(plan),
      notes_(notes),
      values_(values),
      page_(heap, notes.last_size.bytes + 256),
      filled_(HeapAllocator<Filled>(heap)),
      for_events_(for_events),
      placed_(plan.rules == PageRules::Html && plan.stays_put),
      takes_verbatim_(placed_ && !for_events) {
  page_.open({.spans = notes.last_size.spans});
  filled_.reserve(notes.last_size.spans);
}

void Rendering::write(const Value& own) { page_.add_bytes(own.blocks()); }

// Nearly every value is a number, or is all outside text, and most such texts need no escape.
void Rendering::write(const Value& own, const Value& value, std::uint32_t hole) {
  const Hole& place = plan_.holes[hole];
  if (value.is_integer() && value.as_integer() >= 0 && place.kind != HoleKind::Script &&
      place.kind != HoleKind::InTag) {
    TextCursor cursor = page_.open({own.size() + kMaxDigits});
    cursor.add(own.blocks());
    cursor.add(value.as_integer());
    return page_.close(cursor, false);
  }
  if (!(place.certain ? takes_verbatim_ : after_verbatim_) || !is_plain(value) || value.spans()[0].paged ||
      !stays_verbatim(value.blocks(), place.verbatim))
    return add_marked(own, value, hole);
  const BlockText text = value.blocks();
  page_.add_bytes(own.blocks());
  last_verbatim_ = {static_cast<std::uint32_t>(page_.size()), hole};
  page_.add_bytes(text);
  last_verbatim_end_ = static_cast<std::uint32_t>(page_.size());
  after_verbatim_ = text.size() > 0;
  has_outside_ = true;
}

void Rendering::add_marked(const Value& own, const Value& value, std::uint32_t hole) {
  const Hole& place = plan_.holes[hole];
  const LandmarkId landmark = place.certain && placed_ ? notes_.landmarks[hole] : kNoLandmark;
  if (last_verbatim_end_ != kNoValue && (landmark == kNoLandmark || (value.has_outside() && !is_all_outside(value))))
    mark_last_verbatim();
  after_verbatim_ = false;
  filled_.push_back({static_cast<std::uint32_t>(page_.size() + own.size()), hole});
  if (!is_plain(value) || place.kind == HoleKind::InTag) [[unlikely]] {
    const std::size_t marks = page_.span_count();
    write(own);
    fill(value, place, landmark);
    if (page_.span_count() > marks) last_verbatim_end_ = kNoValue;
    return;
  }
  TextCursor cursor = page_.open({std::size_t{own.size()} + value.size(), 1});
  cursor.add(own.blocks());
  cursor.add(value)[0].landmark = landmark;
  page_.close(cursor, false);
  has_outside_ = true;
  last_verbatim_end_ = kNoValue;
}

// The escaper finds a value that has no landmark by following the text since the last mark, and judges values that
// touch as one. For both, the verbatim value before it needs a mark after all.
void Rendering::mark_last_verbatim() {
  const auto [begin, hole] = last_verbatim_;
  page_.mark_part(begin, std::exchange(last_verbatim_end_, kNoValue), notes_.landmarks[hole]);
  auto after = filled_.end();
  while (after != filled_.begin() && (after - 1)->offset > begin) --after;
  filled_.insert(after, last_verbatim_);
}

void Rendering::fill(const Value& value, const Hole& hole, LandmarkId landmark) {
  if (hole.kind == HoleKind::Script && !value.is_text()) {
    const JsonText json = write_json(heap_, value);
    has_outside_ = has_outside_ || json.has_outside;
    return page_.add_outside(json.text, Form::Json, landmark);
  }
  const Value given = to_text(heap_, dialect_, value);
  const bool is_json =
      is_all_outside(given) && (given.spans()[0].form == Form::Json || given.spans()[0].form == Form::OwnJson);
  const Value text = hole.kind == HoleKind::Free ? given : without_own_marks(heap_, given);
  has_outside_ = has_outside_ || text.has_outside();
  switch (hole.kind) {
    case HoleKind::Free: return page_.add(text);
    case HoleKind::Markup:
    case HoleKind::InTag: return add_markup(text, hole, landmark);
    case HoleKind::Url: return add_url(text, hole, landmark);
    case HoleKind::ValueStart: return;
    case HoleKind::ValueEnd: return end_unquoted_value();
    case HoleKind::Script:
    case HoleKind::Enclosed: break;
  }
  page_.add_outside(text.text(), is_json ? Form::Json : Form::Plain, landmark);
}

// The value is empty if nothing has been written or filled since its start.
void Rendering::end_unquoted_value() {
  if (filled_.size() < 2) return;
  const Filled& last = filled_[filled_.size() - 2];
  if (plan_.holes[last.hole].kind == HoleKind::ValueStart && last.offset == page_.size())
    page_.add_bytes(std::string_view(R"("")"));
}

// Unless a value is known to leave every later hole where it was, the escaper finds their positions for itself.
void Rendering::add_markup(const Value& text, const Hole& hole, LandmarkId landmark) {
  if (hole.kind == HoleKind::Markup && is_all_outside(text))
    return page_.add_outside(text.text(), text.spans()[0].form, landmark);
  const bool is_prose = hole.kind == HoleKind::Markup && !text.has_outside() && !has(text.text(), '<');
  if (!is_prose && !(hole.state.at_rest() && text.is_neutral())) {
    check_markup(text, hole);
    placed_ = takes_verbatim_ = false;
  }
  TextCursor cursor = page_.open({text.size(), text.span_count()});
  for (OutsideSpan& span : cursor.add(text)) span.landmark = placed_ ? span.landmark : kNoLandmark;
  page_.close(cursor, false);
}

// The author's markup must end in the position in which it began.
void Rendering::check_markup(const Value& text, const Hole& hole) {
  HtmlScanner scanner = hole.state;
  bool left_tag = false;
  each_part(
      text,
      [&](std::string_view own) {
        for (; hole.kind == HoleKind::InTag && !own.empty(); own.remove_prefix(1)) {
          scanner.feed(own.substr(0, 1));
          left_tag = left_tag || !scanner.in_tag();
        }
        scanner.feed(own);
      },
      [&](std::string_view /*outside*/, const OutsideSpan& /*span*/) { scanner.feed("0"); });
  if (hole.kind == HoleKind::Markup) {
    scanner.forget_the_past();
    if (scanner == hole.state) return;
    // In XML the scanner also remembers what it has seen declared, which a whole element may add to.
    const PagePosition end = scanner.position();
    if (scanner.is_xml() && end.spot == PositionKind::Text && end.markup_use == hole.state.position().markup_use)
      return;
    fail(fmt::format("the markup {} leaves a tag, a comment or a script open", quote(text.text())),
         "close it in the same value, or show it as text with as_text()");
  }
  HtmlScanner expected = hole.state;
  expected.feed("x>");
  scanner.feed(">");
  if (!left_tag && scanner.position().spot == expected.position().spot) return;
  fail(fmt::format("the markup {} would end this tag, leave a value open, or change what its element holds",
                   quote(text.text())),
       "between attributes, a value holds whole attributes");
}

void Rendering::add_url(const Value& text, const Hole& hole, LandmarkId landmark) {
  if (text.size() == 0)
    return page_.add_outside(text.text(), Form::Plain, landmark);  // an unquoted value then gets quotes
  each_part(
      text,
      [&](std::string_view own) {
        std::string encoded = percent_encode(own, hole.kept_in_url);
        if (has(encoded, '&') && hole.state.position().in_attribute) encoded = entities(encoded);
        page_.add_bytes({encoded});
        landmark = kNoLandmark;
      },
      [&](std::string_view outside, const OutsideSpan& span) {
        page_.add_outside(outside, span.form, std::exchange(landmark, kNoLandmark));
      });
}

std::vector<std::string> Rendering::variable_names() const {
  std::vector<std::string> names;
  for (const Map::Entry& entry : values_ == nullptr ? std::span<const Map::Entry>() : values_->entries()) {
    if (entry.key.is_text()) names.push_back("$" + std::string(entry.key.text()));
  }
  return names;
}

Value Rendering::finish(Journal& journal) {
  // The escaper heeds landmarks only in a neutral text, and the marks have none from where markup may have moved them.
  Value page = page_.finish(page_.span_count() == 0 ? placed_ : plan_.rules == PageRules::Html && plan_.stays_put);
  if (for_events_ && plan_.rules != PageRules::None && starts_with_event_field(page)) {
    TextBuilder events(heap_, page.size());
    events.add(page);
    events.mark_paged();
    return events.finish(false);
  }
  if (page.size() <= kMostGuessedBytes)
    notes_.last_size = {page.size() + kMaxDigits, page.span_count() + std::size_t{1}};
  if (plan_.rules == PageRules::None || (!page.has_outside() && !has_outside_)) return page;
  return page.has_outside() ? escape_page(page, journal) : make_outside(heap_, page.text(), Form::Markup);
}

Value Rendering::escape_page(const Value& page, Journal& journal) {
  const bool html = plan_.rules == PageRules::Html;
  std::string escaped;
  escaped.reserve(page.size() + page.size() / 8);
  Escaper escaper(heap_, escaped, HtmlScanner(!html));
  try {
    escaper.write(page);
    escaper.finish();
  } catch (const Error& error) {
    if (!is_limit(error.fault())) find_blame(page, journal);
    throw;
  }
  if (escaper.has_warnings()) find_blame(page, journal);
  TextBuilder result(heap_, escaped.size());
  result.add_bytes({escaped});
  if (!has_outside_) return result.finish(placed_);
  result.mark_outside(html ? Form::Markup : Form::Xml);
  return result.finish();
}

// Escapes the page again, a value at a time, to give a refusal or a warning the line of its hole.
void Rendering::find_blame(const Value& page, Journal& journal) const {
  std::string unused;
  Escaper escaper(heap_, unused, HtmlScanner(plan_.rules == PageRules::Xml));
  const OutsideSpan* span = page.spans().data();
  std::size_t done = 0;
  for (const Filled& value : filled_) {
    const bool is_last = &value == &filled_.back();
    const std::size_t end = is_last ? page.size() : (&value + 1)->offset;
    const Hole& hole = plan_.holes[value.hole];
    TextBuilder part(heap_);
    for (; span != std::to_address(page.spans().end()) && (span->begin < end || is_last); done = span++->end) {
      part.add_bytes(page.blocks(done, span->begin));
      part.add_outside(page.text(*span), span->form);
    }
    part.add_bytes(page.blocks(std::exchange(done, end), end));
    try {
      escaper.write(part.finish(false));
      if (is_last) escaper.finish();
    } catch (Error& error) {
      error.first().place = hole.origin.place();
      error.first().stack = plan_.chain_of(hole.inclusion);
      reword_for_template(error.first());
      throw;
    }
    for (std::string& warning : escaper.take_warnings()) journal.warn(hole.origin.place(), std::move(warning));
  }
}

}  // namespace scl
