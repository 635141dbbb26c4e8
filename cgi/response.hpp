// A response in the form that CGI and FastCGI send, and the plain pages that stand in for a site's own.
#pragma once

#include <span>

#include "interp/http/forms.hpp"

namespace scl {

std::string_view reason_phrase(int status);

// Short and bare, as a front server pastes it into the parent of a failed include.
void set_plain_page(Response& response, int status, std::string_view detail = {});

Refusal body_too_large(std::int64_t max_body_mb);
Refusal headers_too_large();

// Throws an Error for headers that a front server would answer with a 502 and no reason.
void check_header_sizes(const Response& response);

// Whether a response of this status has a body at all.
constexpr bool has_body(int status) { return status != 204 && status != 304; }

// Calls `visit` with the name and value of each header to send, but for the status and the length.
template <typename Visit>
void each_header(const Response& response, Visit visit) {
  visit("Content-Type", response.content_type());
  if (!response.type.empty() && !response.has_header("X-Content-Type-Options"))
    visit("X-Content-Type-Options", "nosniff");
  for (const Field& header : response.headers) visit(header.name, header.value);
}

// Whether the response's file must follow its head.
inline bool sends_file(const Response& response, bool head_only) {
  return response.file.length > 0 && !head_only && has_body(response.status);
}

// Appends the header block, with its closing empty line. Returns the body that follows it, which is empty for a file.
std::string_view append_cgi_head(std::string& out, const Response& response, bool head_only);

// HAProxy takes a Location header for the status 302, unless a Status header follows it. So for HAProxy, which the
// request's variables tell, this repeats the status at the end of a head that append_cgi_head() has made.
void repeat_status_for_haproxy(std::string& head, const Response& response, std::span<const NamedView> request);

}  // namespace scl
