#include "cgi/response.hpp"

#include <array>

#include "cgi/log.hpp"
#include "cgi/variables.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr auto kReasons = std::to_array<std::pair<int, std::string_view>>({
    {200, "OK"},
    {201, "Created"},
    {202, "Accepted"},
    {204, "No Content"},
    {206, "Partial Content"},
    {301, "Moved Permanently"},
    {302, "Found"},
    {303, "See Other"},
    {304, "Not Modified"},
    {307, "Temporary Redirect"},
    {308, "Permanent Redirect"},
    {400, "Bad Request"},
    {401, "Unauthorized"},
    {403, "Forbidden"},
    {404, "Not Found"},
    {405, "Method Not Allowed"},
    {406, "Not Acceptable"},
    {408, "Request Timeout"},
    {409, "Conflict"},
    {410, "Gone"},
    {412, "Precondition Failed"},
    {413, "Content Too Large"},
    {414, "URI Too Long"},
    {415, "Unsupported Media Type"},
    {416, "Range Not Satisfiable"},
    {422, "Unprocessable Content"},
    {429, "Too Many Requests"},
    {431, "Request Header Fields Too Large"},
    {500, "Internal Server Error"},
    {501, "Not Implemented"},
    {502, "Bad Gateway"},
    {503, "Service Unavailable"},
    {504, "Gateway Timeout"},
});

}  // namespace

std::string_view reason_phrase(int status) {
  constexpr std::array<std::string_view, 4> kByClass = {"Success", "Redirection", "Client Error", "Server Error"};
  const auto* found = std::ranges::find(kReasons, status, &std::pair<int, std::string_view>::first);
  return found != kReasons.end() ? found->second : kByClass.at(static_cast<std::size_t>(status / 100 - 2));
}

void set_plain_page(Response& response, int status, std::string_view detail) {
  response.clear();
  response.status = status;
  response.type = "text/plain; charset=utf-8";
  response.body = fmt::format("{} {}\n{}{}", status, reason_phrase(status), detail, detail.empty() ? "" : "\n");
}

Refusal body_too_large(std::int64_t max_body_mb) {
  return {413, fmt::format("The request's body may have at most {} MB.", max_body_mb)};
}

Refusal headers_too_large() {
  return {431, fmt::format("The request's address and headers may have at most {} KB.", kMaxVariableBytes / 1024)};
}

void check_header_sizes(const Response& response) {
  constexpr std::size_t kMaxLineBytes = 8000;    // Apache's limit
  constexpr std::size_t kMaxTotalBytes = 15000;  // within the shipped fastcgi_buffer_size
  std::size_t total = response.type.size();
  for (const Field& header : response.headers) {
    const std::size_t line = header.name.size() + header.value.size() + 4;
    total += line;
    if (line > kMaxLineBytes || total > kMaxTotalBytes) {
      fail(fmt::format("the response's headers are too large at {}", quote(header.name)),
           fmt::format("one may have {} bytes, and all together {}", kMaxLineBytes, kMaxTotalBytes));
    }
  }
}

std::string_view append_cgi_head(std::string& out, const Response& response, bool head_only) {
  if (response.status == 200) {
    out.append("Status: 200 OK\r\n");
  } else {
    out.append(fmt::format("Status: {} {}\r\n", response.status, reason_phrase(response.status)));
  }
  each_header(response, [&out](std::string_view name, std::string_view value) {
    out.append(name).append(": ").append(value).append("\r\n");
  });
  if (has_body(response.status))
    out.append("Content-Length: ").append(std::to_string(response.content_length())).append("\r\n");
  // nginx would otherwise copy the whole file to its disk, as fast as we can send it.
  if (response.file.length > kMegabyte) out.append("X-Accel-Buffering: no\r\n");
  out.append("\r\n");
  return head_only || !has_body(response.status) ? std::string_view() : response.body;
}

void repeat_status_for_haproxy(std::string& head, const Response& response, std::span<const NamedView> request) {
  if (response.has_header("Location") && find_variable(request, "SERVER_SOFTWARE").starts_with("HAProxy"))
    head.insert(head.size() - 2, head.substr(0, head.find('\n') + 1));
}

}  // namespace scl
