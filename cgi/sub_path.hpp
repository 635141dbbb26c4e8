// A site under a sub-path writes its addresses as if it had the host to itself. These put the sub-path in front of
// them.
#pragma once

#include "interp/http/exchange.hpp"

namespace scl {

// Whether an address that starts with the sub-path already is left alone. It cannot be if the site has a page or a
// folder of that very name.
enum class Prefixed : std::uint8_t { Stays, GetsAnother };

// Changes each address that starts with one slash: in the headers that hold one, and in the attributes, styles and
// include tags of HTML, SVG, a style sheet or an event stream. `base_path` is decoded.
void move_under(std::string_view base_path, Prefixed prefixed, Response& response);

}  // namespace scl
