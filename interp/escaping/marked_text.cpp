#include "interp/escaping/marked_text.hpp"

#include <algorithm>

#include "interp/base/text.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/vm/text_notes.hpp"

namespace scl {
namespace {

// Here no type or extension tells, so the page's own first words must.
bool announces_xml(const Value& page) {
  const std::string_view own = strip(page.text().substr(0, page.spans().front().begin));
  return own.starts_with("<?xml") || own.starts_with("<rss") || own.starts_with("<feed");
}

bool is_own(const OutsideSpan& span) { return span.form == Form::OwnJson; }

bool has_own_marks(const Value& text) {
  return text.has_outside() && may_be_unsettled(text) && std::ranges::any_of(text.spans(), is_own);
}

Value settle(Heap& heap, const Value& text) {
  if (!has_paged(text)) return without_own_marks(heap, text);
  std::string bytes;
  append_escaping_pages(heap, bytes, text);
  return make_text(heap, bytes, !std::ranges::all_of(text.spans(), is_own));
}

}  // namespace

Value make_own_json(Heap& heap, std::string_view json) {
  if (!has(json, '"')) return make_text(heap, json);
  TextBuilder text(heap, json.size());
  text.add_outside(json, Form::OwnJson);
  return text.finish(!has(json, '<'));
}

Value without_own_marks(Heap& heap, const Value& text) {
  if (!has_own_marks(text)) return text;
  TextBuilder plain(heap, text.size());
  each_part(
      text, [&](std::string_view own) { plain.add(own); },
      [&](std::string_view part, const OutsideSpan& span) {
        if (is_own(span)) return plain.add(part);
        TextBuilder piece(heap, part.size());
        piece.add_outside(part, span.form);
        if (span.paged) piece.mark_paged();
        plain.add(piece.finish());
      });
  return plain.finish(false);
}

void add_with_references(TextBuilder& out, const Value& text, std::string_view which) {
  const auto add_own = [&](std::string_view own) {
    std::string escaped;
    append_references(escaped, own, which);
    out.add(escaped);
  };
  each_part(text, add_own, [&](std::string_view part, const OutsideSpan& span) {
    if (is_own(span)) return add_own(part);
    out.add_outside(part, span.form == Form::Markup ? Form::Plain : span.form);
  });
}

void append_escaping_pages(Heap& heap, std::string& out, const Value& text) {
  if (!has_paged(text)) {
    out += text.text();
    return;
  }
  std::string page;  // apart from `out`, so that a message counts the page's own lines
  Escaper escaper(heap, page, HtmlScanner(announces_xml(text)));
  escaper.write(text, !std::ranges::all_of(text.spans(), &OutsideSpan::paged));
  escaper.finish();
  heap.require(out.size() + page.size());
  out += page;
}

Value escape_pages(Heap& heap, const Value& text) {
  if (!has_paged(text) && !has_own_marks(text)) return text;
  const bool noted = text.size() >= kShortestNotedBytes;
  if (noted && text.buffer().noted) {
    const TextNote& note = heap.notes().of(text);
    if (!note.escaped.is_unset() && note.escaped_size == text.size() && note.escaped_spans == text.span_count()) {
      return note.escaped;
    }
  }
  Value escaped = settle(heap, text);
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
