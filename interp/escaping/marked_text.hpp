// Strings with outside text, on their way to somewhere other than a page.
#pragma once

#include <string>

#include "interp/vm/strings.hpp"

namespace scl {

// For generated markup: the author's text gets references for the characters in `which`, and outside text stays marked.
void add_with_references(TextBuilder& out, const Value& text, std::string_view which);

// What a string is anywhere but in a page: the parts that came from makepage are escaped, and stay outside text.
Value escape_pages(Heap& heap, const Value& text);

// The same, appended to `out`.
void append_escaping_pages(Heap& heap, std::string& out, const Value& text);

}  // namespace scl
