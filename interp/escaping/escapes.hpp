// The ways of writing text so that it stays text. Each appends to `out`.
#pragma once

#include <string>
#include <string_view>

#include "interp/base/appender.hpp"

namespace scl {

// `& < > " '` become references; NUL and invalid UTF-8 become U+FFFD.
void append_entities(Appender& out, BlockText text);
void append_entities(std::string& out, std::string_view text);
std::string entities(std::string_view text);

// The same, with numeric references for the ASCII characters in `also`.
void append_entities(Appender& out, std::string_view text, std::string_view also);

// Only the characters in `which`, a subset of `&<>"`, become named references. This is for the author's own text.
void append_references(std::string& out, std::string_view text, std::string_view which);

// The inside of a JavaScript or JSON string. Quotes, backtick, backslash, `< > & /`, controls, U+2028 and U+2029 become
// \uXXXX, and in a template literal `$ { }` do too.
void append_script_string(Appender& out, BlockText text, bool in_template = false);

// Holds for the bytes that a JSON string cannot simply copy: those to escape, and those to check as UTF-8.
inline ByteBlock special_in_json(ByteBlock block) { return (block < ' ') | (block == '"') | (block == '\\'); }

// A JSON string, with its quotes. With `for_page` it is safe in a page too: see append_json_for_page.
void append_json_string(Appender& out, BlockText text, bool for_page = false);
void append_json_string(std::string& out, std::string_view text);

// JSON text, with `< > & '`, U+2028 and U+2029 as \uXXXX. They occur only inside its strings.
void append_json_for_page(Appender& out, BlockText json);

// The inside of a CSS string: all ASCII but letters and digits becomes a hexadecimal escape.
void append_style_string(Appender& out, BlockText text);

}  // namespace scl
