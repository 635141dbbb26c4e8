// Strings with outside text, on their way to somewhere other than a page.
#pragma once

#include <string>

#include "interp/vm/strings.hpp"

namespace scl {

// For generated markup: the author's text gets references for the characters in `which`, and outside text stays marked.
void add_with_references(TextBuilder& out, const Value& text, std::string_view which);

// JSON that has no outside text in it. It is the author's text, with a mark that lets a page fit it into an attribute.
Value make_own_json(Heap& heap, std::string_view json);
Value without_own_marks(Heap& heap, const Value& text);

// What a string is anywhere but in a page: the parts that came from makepage are escaped, and stay outside text.
// The author's JSON loses its mark.
Value escape_pages(Heap& heap, const Value& text);

// The same, appended to `out`.
void append_escaping_pages(Heap& heap, std::string& out, const Value& text);

}  // namespace scl
