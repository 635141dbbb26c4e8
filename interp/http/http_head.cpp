#include "interp/http/http_head.hpp"

#include "interp/base/text.hpp"

namespace scl {

std::size_t HttpHead::content_length() const {
  for (const auto& [name, value] : headers) {
    if (equals_ignoring_case(name, "content-length"))
      return std::max<std::int64_t>(parse_integer(value).value_or(0), 0);
  }
  return 0;
}

std::optional<HttpHead> parse_http_head(std::string_view received) {
  if (!has(received, "\n\r\n") && !has(received, "\n\n")) return std::nullopt;
  HttpHead head;
  std::string_view first = take_line(received);
  head.method = take_until(first, ' ');
  head.target = take_until(first, ' ');
  for (std::string_view line = take_line(received); !line.empty(); line = take_line(received)) {
    const std::string_view name = take_until(line, ':');
    head.headers.emplace_back(name, strip(line));
  }
  head.rest = received;
  return head;
}

}  // namespace scl
