// The rule for outside text in each position of a page, apart from a URL (url_rules.hpp).
#pragma once

#include <optional>

#include "interp/base/appender.hpp"
#include "interp/escaping/html_scanner.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// In an attribute with no quotes these take references too.
constexpr std::string_view kEndsUnquoted = " \t\n\r\f=`";

// Appends the text by the position's own rule, or else says why it cannot go there. In an attribute, the result still
// needs entities.
std::optional<Objection> append_for_position(Appender& out, const PagePosition& position, std::string_view text,
                                             Form form);

// The author's own JSON, entities included. It is never refused, and between elements it is never changed.
void append_own_json(Appender& out, const PagePosition& position, std::string_view json);

// The same in a script, a comment or raw text. If it could end those, it is written as equal JSON that cannot.
void append_own_json_in_element(Appender& out, BlockText json);

inline bool starts_with_line_end(std::string_view text) { return text.starts_with('\n') || text.starts_with('\r'); }

// Whether JSON gives a text to a key that Alpine would run.
bool names_hook(std::string_view json);

// Writes the first character of an encoded text in a form that cannot continue the author's `<`, `</` or `&`.
void disarm_start(std::string& encoded, const PagePosition& position);

// Rewrites each brace of an encoded text that could be part of a template's `{{` or `{%`.
void disarm_braces(std::string& encoded, const HtmlScanner& before);

}  // namespace scl
