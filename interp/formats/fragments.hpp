// Smart insertion: what a file's content becomes when a binding names it.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl {

// The HTML for a file of plain text, source code, Markdown or CSV; nothing for a file that is inserted as it is.
// Unless `trusted`, Markdown may hold no raw HTML. Malformed CSV throws an Error.
std::optional<std::string> convert_to_fragment(std::string_view file_name, std::string_view text, bool trusted);

// Paragraphs, lists, underlined headings, indented blocks and links.
std::string plain_text_to_html(std::string_view text);

// A <pre> with a <span> round each keyword, string, number and comment. Nothing if `extension` is no known language.
std::optional<std::string> highlight(std::string_view extension, std::string_view code);

}  // namespace scl
