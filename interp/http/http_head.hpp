// The request line and the headers of an HTTP/1 request. Lines may end in CRLF or LF.
#pragma once

#include <optional>
#include <string_view>
#include <utility>
#include <vector>

namespace scl {

// Every view points into the bytes that were parsed.
struct HttpHead {
  std::string_view method{};
  std::string_view target{};
  std::vector<std::pair<std::string_view, std::string_view>> headers{};
  std::string_view rest{};  // what has arrived after the empty line

  // 0 if the header is absent, negative or no number.
  std::size_t content_length() const;
};

// Nothing until the empty line has arrived. More bytes then change only `rest`.
std::optional<HttpHead> parse_http_head(std::string_view received);

}  // namespace scl
