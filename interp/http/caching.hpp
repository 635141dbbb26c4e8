// Keeps a cache from giving one visitor what was made for another.
#pragma once

#include "interp/http/exchange.hpp"

namespace scl {

// Makes a response that sets a cookie private, if its headers let a shared cache keep it. Then names in Vary the
// request's headers that the page consulted.
void guard_from_caches(const Request& request, Response& response);

}  // namespace scl
