// Decoding a request's query and form.
#pragma once

#include <optional>

#include "interp/http/exchange.hpp"

namespace scl {

constexpr std::size_t kMaxFields = 10000;  // fields and files together

struct Refusal {
  int status;
  std::string reason;
};

// Fills in `fields` and `uploads` from the query and a URL-encoded or multipart body, or says why it cannot.
std::optional<Refusal> decode_fields(Request& request);

}  // namespace scl
