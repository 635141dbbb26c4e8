// Strings with outside text, on their way to somewhere other than a page.
//
// The rules for what makepage returns are here, and scripts rely on them as they are. Its values are marked as paged
// and are not escaped yet, as the result may become a part of any page. Whatever else reads it must settle it first.
#pragma once

#include <string>

#include "interp/vm/strings.hpp"

namespace scl {

// For generated markup: the author's text gets references for the characters in `which`, and outside text stays marked.
void add_with_references(TextBuilder& out, const Value& text, std::string_view which);

// JSON that has no outside text in it. It is the author's text, with a mark that lets a page fit it into an attribute.
Value make_own_json(Heap& heap, std::string_view json);
Value without_own_marks(Heap& heap, const Value& text);

inline bool has_paged(const Value& text) {
  return text.has_outside() && may_be_unsettled(text) && std::ranges::any_of(text.spans(), &OutsideSpan::paged);
}

// Settles a string for use anywhere but in a page: the parts that came from makepage are escaped, and stay outside
// text. The author's JSON loses its mark.
Value escape_pages(Heap& heap, const Value& text);

// The same, appended to `out`.
void append_escaping_pages(Heap& heap, std::string& out, const Value& text);

}  // namespace scl
