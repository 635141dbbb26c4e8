// Finds out whether a response's body is text, and in which encoding.
#pragma once

#include <string>
#include <string_view>

namespace scl {

// Text comes back as UTF-8, and anything else as it is. The encoding is that of a byte-order mark, or else the one
// that the Content-Type, an XML declaration or a <meta> element names. Failing those it is UTF-8, with Windows-1252
// for the bytes that are not. `content_type` is in lower case, and may be empty.
std::string decode_web_text(std::string body, std::string_view content_type);

// The encoding that an XML declaration names or, with `html`, a <meta> element. Empty if there is none.
std::string encoding_in_document(std::string_view body, bool html);

}  // namespace scl
