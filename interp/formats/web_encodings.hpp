// The encodings of the WHATWG Encoding Standard, under the labels that it gives them, decoded with iconv's tables.
// Many labels mean more than iconv takes them to: `latin1` is Windows-1252, and `shift_jis` has Microsoft's additions.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl {

// The standard's name for a label, in lower case. Any other label comes back as it is, in lower case.
std::string web_encoding_name(std::string_view label);

// The text as UTF-8, with U+FFFD for what is malformed. `name` is from web_encoding_name. One that the standard lacks
// is left to iconv; nothing if that does not know it either. Throws an Error if iconv lacks one of the standard's.
std::optional<std::string> decode_web_encoding(std::string_view bytes, const std::string& name);

}  // namespace scl
