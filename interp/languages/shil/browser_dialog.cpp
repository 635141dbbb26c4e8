// cpp-httplib is not used here: linking it would add its start-up time to every run of every script.
#include "interp/languages/shil/browser_dialog.hpp"

#include <arpa/inet.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "interp/base/paths.hpp"
#include "interp/base/waiting.hpp"
#include "interp/host/host.hpp"
#include "interp/http/http_head.hpp"
#include "interp/http/origins.hpp"
#include "interp/outbound/command.hpp"

namespace scl {
namespace {

// Whether the browser asks for this by itself, for a picture, a style sheet or the like, and not because the user
// acted. Browsers say what a request is for. Of other clients, the types that they accept and the file's name must
// tell.
bool is_for_a_part_of_the_page(const Request& request) {
  const std::string destination = request.header("sec-fetch-dest").value_or("");
  if (request.header("sec-purpose") || request.header("purpose")) return true;  // it loads a link ahead of time
  if (destination == "iframe" || destination == "frame")
    return request.method == "GET" && !request.header("sec-fetch-user");
  if (!destination.empty() && destination != "empty") return destination != "document";
  const std::string accepted = request.header("accept").value_or("");
  if (request.method != "GET" || accepted.starts_with("text/html")) return false;
  return accepted.starts_with("image/") || accepted.starts_with("text/css") || is_image_name(request.script_url) ||
         is_one_of(extension_of(request.script_url),
                   {"ico", "css", "js", "mjs", "map", "woff", "woff2", "ttf", "otf"}) ||
         request.script_url.starts_with("/.well-known/");
}

// As when the user opens the printed address a second time, or reloads it.
bool is_typed_address(const Request& request) {
  return request.method == "GET" && request.script_url == "/" && request.query.empty() &&
         request.header("sec-fetch-site") == "none";
}

}  // namespace

BrowserDialog::BrowserDialog(Host& host) : host_(host), listener_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  socklen_t size = sizeof address;
  auto* generic = reinterpret_cast<sockaddr*>(&address);
  if (::bind(listener_.get(), generic, size) != 0 || ::listen(listener_.get(), SOMAXCONN) != 0 ||
      ::getsockname(listener_.get(), generic, &size) != 0) {
    fail("cannot open a loopback port for the browser: " + system_message());
  }
  authority_ = fmt::format("127.0.0.1:{}", ntohs(address.sin_port));
}

BrowserDialog::~BrowserDialog() { answer("200 OK", ""); }

const Request& BrowserDialog::show(std::string_view html) {
  if (!waiting_.socket) {
    const std::string url = fmt::format("http://{}/", authority_);
    host_.journal().record({.message = url, .severity = Severity::Note});
    run_command(host_.heap(), {fmt::format("${{BROWSER:-xdg-open}} {} </dev/null >/dev/null 2>&1 &", url), {}}, "");
    for (wait_for_request(); path_ != "/"; wait_for_request()) answer("404 Not Found", "");
  }
  answer("200 OK", html);
  for (wait_for_request();; wait_for_request()) {
    if (path_ == "/favicon.ico" || is_for_a_part_of_the_page(request_)) {
      answer("404 Not Found", "");
    } else if (is_typed_address(request_)) {
      answer("200 OK", html);
    } else {
      return request_;
    }
  }
}

void BrowserDialog::answer(std::string_view status, std::string_view html) {
  const Descriptor socket = std::move(waiting_.socket);
  const std::string head =
      "HTTP/1.1 " + std::string(status) +
      "\r\nContent-Type: text/html; charset=utf-8\r\nCache-Control: no-store\r\nConnection: close\r\nContent-Length: " +
      std::to_string(html.size()) + "\r\n\r\n";
  if (!socket) return;
  ::send(socket.get(), head.data(), head.size(), MSG_NOSIGNAL);
  ::send(socket.get(), html.data(), html.size(), MSG_NOSIGNAL);
}

void BrowserDialog::wait_for_request() {
  constexpr std::size_t kMaxRequestBytes = 64 * kMegabyte;
  for (;;) {
    std::vector<pollfd> wanted = {{listener_.get(), POLLIN, 0}};
    for (const Peer& peer : peers_) wanted.push_back({peer.socket.get(), POLLIN, 0});
    if (!wait_for_events(host_.heap().deadline(), wanted)) host_.heap().deadline().expire();
    auto peer = peers_.begin();
    for (const pollfd& event : std::span(wanted).subspan(1)) {
      const auto current = peer++;
      if (event.revents == 0) continue;
      std::array<char, 65536> block;
      const ssize_t count = ::read(event.fd, block.data(), block.size());
      if (count <= 0 || current->received.size() > kMaxRequestBytes) {
        peers_.erase(current);
        continue;
      }
      current->received.append(block.data(), static_cast<std::size_t>(count));
      if (!parse(*current)) continue;
      waiting_ = std::move(*current);
      peers_.erase(current);
      parse(waiting_);
      // Any web page can reach a loopback port, but only ours may drive the script.
      if (!is_cross_origin(request_, {}) && !decode_fields(request_)) return;
      answer("403 Forbidden", "");
    }
    if (wanted[0].revents != 0)
      peers_.push_back({Descriptor(::accept4(listener_.get(), nullptr, nullptr, SOCK_CLOEXEC)), {}});
  }
}

// Whether the request is whole. `request_` then points into the peer's bytes.
bool BrowserDialog::parse(const Peer& peer) {
  const std::optional<HttpHead> head = parse_http_head(peer.received);
  if (!head) return false;
  request_ = {};
  request_.method = head->method;
  request_.query = head->target;
  request_.script_url = path_ = percent_decode(take_until(request_.query, '?'));
  for (const auto& [name, value] : head->headers) request_.headers.push_back({name, value});
  request_.body = head->rest.substr(0, head->content_length());
  return head->rest.size() >= head->content_length();
}

}  // namespace scl
