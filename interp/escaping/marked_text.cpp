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

}  // namespace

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
  Escaper escaper(heap, page, HtmlScanner(announces_xml(text)));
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
