// The rule for outside text in each position of a page, apart from a URL (url_rules.hpp).
#pragma once

#include <optional>

#include "interp/base/appender.hpp"
#include "interp/escaping/position.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// Appends the text by the position's own rule, or else says why it cannot go there. In an attribute, the result still
// needs entities.
std::optional<Objection> append_for_position(Appender& out, const PagePosition& position, std::string_view text,
                                             Form form);

inline bool starts_with_line_end(std::string_view text) { return text.starts_with('\n') || text.starts_with('\r'); }

// Whether JSON gives a text to a key that Alpine would run.
bool names_hook(std::string_view json);

// Writes the first character of an encoded text in a form that cannot continue the author's `<`, `</` or `&`.
void disarm_start(std::string& encoded, const PagePosition& position);

}  // namespace scl
