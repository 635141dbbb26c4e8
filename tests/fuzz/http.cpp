#include "cgi/program.hpp"
#include "cgi/sub_path.hpp"
#include "interp/base/text.hpp"
#include "interp/http/http_head.hpp"
#include "tests/fuzz/invariants.hpp"
#include "tests/fuzz/targets.hpp"

namespace scl::fuzz {

void http(std::string_view input) {
  const std::optional<HttpHead> head = parse_http_head(input);
  if (!head) return insist(!has(input, "\r\n\r\n"), "an empty line ends the head");
  const auto is_same = [&head](const std::optional<HttpHead>& other) {
    return other && other->method == head->method && other->target == head->target && other->headers == head->headers &&
           other->content_length() == head->content_length();
  };
  insist(input.ends_with(head->rest), "the body is the end of the input");
  const std::size_t size = input.size() - head->rest.size();
  insist(!parse_http_head(input.substr(0, size - 1)), "a head is not taken before its last byte");
  insist(is_same(parse_http_head(input.substr(0, size))), "the body does not change the head");
  insist(head->content_length() <= std::size_t{INT64_MAX}, "a length is never negative");

  std::string written = fmt::format("{} {} HTTP/1.1\r\n", head->method, head->target);
  for (const auto& [name, value] : head->headers) written += fmt::format("{}: {}\r\n", name, value);
  insist(std::cmp_equal(std::ranges::count(written, '\n'), head->headers.size() + 1), "no part holds a line end");
  insist(is_same(parse_http_head(written += "\r\n")), "a head survives being written and read");
}

// What a CGI program prints, on a site under a sub-path.
void cgi_output(std::string_view input) {
  Response response{.body = std::string(input)};
  move_under("/~", Prefixed::GetsAnother, response);
  std::string restored;
  for (const std::string_view part : split(response.body, "/~")) restored += part;
  insist(has(input, '~') || restored == input, "nothing changes but that the sub-path is put in");

  response.clear();
  if (!accepts([&] { read_cgi_output(std::string(input), response); })) return;
  insist(response.status >= 200 && response.status <= 599, "the status can be sent");
  insist(input.ends_with(response.body), "the body is the end of the output");
  for (const Field& header : response.headers)
    insist(is_http_token(header.name) && header.value.find_first_of("\r\n") == kNowhere, "a header is one line");
}

}  // namespace scl::fuzz
