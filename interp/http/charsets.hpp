// Telling a reader that a text is UTF-8. Without that a browser guesses, and mostly takes it for Windows-1252.
#pragma once

#include "interp/http/exchange.hpp"

namespace scl {

// A page writes UTF-8 unless it prints bytes that it read. A file or a CGI program may use any encoding.
enum class Writer : std::uint8_t { Page, Other };

// Whether the type is a text that names no charset, and the bytes allow it to name UTF-8. For a writer other than a
// page they must prove it, with a character outside ASCII.
bool wants_utf8_declared(std::string_view content_type, std::string_view bytes, Writer writer);

// Adds the charset to the response's type if it is wanted. A file is judged by its first 64 KB.
void declare_charset(Response& response, Writer writer);

}  // namespace scl
