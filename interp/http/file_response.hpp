// Answering a request with a file: validators, conditions, a byte range, and a name to save it under.
#pragma once

#include "interp/http/exchange.hpp"

namespace scl {

// A page may answer one URL with now this file and now that, which a validator must then tell apart.
enum class ChosenBy : std::uint8_t { Url, Page };

// Makes the open regular file the response's body, or the part of it that a GET asks for. The status may become 206,
// 304, 412 or 416, unless it was already something other than 200. An ETag that the response has is kept.
void respond_with_file(const Request& request, Descriptor file, ChosenBy chooser, Response& response);

// The Content-Disposition that makes a browser save the body. The name may be any bytes.
std::string attachment_header(std::string_view name);

}  // namespace scl
