// Decoding a request's query and form, and telling where it came from.
#pragma once

#include <optional>
#include <span>

#include "interp/http/exchange.hpp"

namespace scl {

constexpr std::size_t kMaxFields = 10000;  // fields and files together

struct Refusal {
  int status;
  std::string reason;
};

// Fills in `fields` and `uploads` from the query and a URL-encoded or multipart body, or says why it cannot.
std::optional<Refusal> decode_fields(Request& request);

// Whether a browser sent this state-changing request on behalf of another origin, other than the trusted ones.
bool is_cross_origin(const Request& request, std::span<const std::string> trusted);

}  // namespace scl
