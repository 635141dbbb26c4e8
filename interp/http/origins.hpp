// Which site a browser made a request for, as its Sec-Fetch-Site and Origin headers tell.
#pragma once

#include <span>

#include "interp/http/forms.hpp"

namespace scl {

// Whether a browser sent this state-changing request on behalf of another origin, other than the trusted ones.
bool is_cross_origin(const Request& request, std::span<const std::string> trusted);

// The answer to such a request. It says what gave the request away, and what would let it through.
Refusal cross_origin_refusal(const Request& request);

// Whether the browser may have kept its SameSite=Lax cookies out of this request, as it does when another site posts.
bool may_lack_cookies(const Request& request);

}  // namespace scl
