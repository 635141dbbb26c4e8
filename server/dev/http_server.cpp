// cpp-httplib percent-decodes header values, refuses a second `?` and unknown methods, consumes forms, and applies
// ranges and compression to whatever is sent. So we read each request's head ourselves, and show the library only
// what it needs to read the body and write the response. Its public interface has no way to do that, so this file
// overrides the step that its own TLS server overrides. It is compiled against versions 0.11 and 0.18.
#include "server/dev/http_server.hpp"

#include <httplib.h>
#include <poll.h>

#include "cgi/response.hpp"
#include "cgi/variables.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/http/http_head.hpp"

namespace scl::dev {
namespace {

constexpr int kPatienceMs = 10000;
constexpr std::size_t kThreads = 64;  // one for each connection, and browsers open some that they never use

// A socket, with bytes of our own choosing to read first.
class RewrittenStream final : public httplib::Stream {
 public:
  RewrittenStream(int socket, const std::atomic<socket_t>& listener) : socket_(socket), listener_(listener) {}

  bool is_readable() const override { return !pending_.empty() || wait_for(POLLIN); }
  bool is_writable() const override { return wait_for(POLLOUT); }
  socket_t socket() const override { return socket_; }
  void get_remote_ip_and_port(std::string& /*address*/, int& /*port*/) const override {}
  void get_local_ip_and_port(std::string& /*address*/, int& /*port*/) const override {}

  ssize_t write(const char* bytes, std::size_t size) override {
    return is_writable() ? ::send(socket_, bytes, size, MSG_NOSIGNAL) : -1;
  }

  ssize_t read(char* bytes, std::size_t size) override {
    if (pending_.empty()) return receive(bytes, size);
    const std::size_t count = pending_.copy(bytes, size);
    pending_.erase(0, count);
    return static_cast<ssize_t>(count);
  }

  // Reads the request's head, and leaves a harmless one in its place. False if there is no request.
  bool rewrite_head(HttpRequest& request) {
    std::array<char, 16384> block;
    std::optional<HttpHead> sent;
    while (!(sent = parse_http_head(pending_))) {
      if (pending_.size() > 2 * kMaxVariableBytes) {
        pending_ += "\n\n";  // what has come is enough for the handler to refuse
        continue;
      }
      const ssize_t count = receive(block.data(), block.size());
      if (count <= 0) return false;
      pending_.append(block.data(), static_cast<std::size_t>(count));
    }
    request.method = sent->method;
    request.target = sent->target;
    for (const auto& [name, value] : sent->headers) request.headers.push_back({std::string(name), std::string(value)});
    std::string head = fmt::format("{} / HTTP/1.1\r\n", request.method == "HEAD" ? "HEAD" : "POST");
    if (equals_ignoring_case(request.header("expect"), "100-continue")) head += "Expect: 100-continue\r\n";
    head += equals_ignoring_case(request.header("transfer-encoding"), "chunked")
                ? "Transfer-Encoding: chunked\r\n"
                : fmt::format("Content-Length: {}\r\n", sent->content_length());
    pending_ = head.append("\r\n").append(sent->rest);
    return true;
  }

  // Closing with input unread would reset the connection before the client has read a refusal.
  void drain() {
    ::shutdown(socket_, SHUT_WR);
    std::array<char, 16384> block;
    for (const std::int64_t end_ms = coarse_ms() + 2000;
         coarse_ms() < end_ms && receive(block.data(), block.size()) > 0;) {
    }
  }

 private:
  bool wait_for(short events) const {
    constexpr int kStepMs = 100;
    pollfd wanted{socket_, events, 0};
    for (int waited_ms = 0; waited_ms < kPatienceMs; waited_ms += kStepMs) {
      if (::poll(&wanted, 1, kStepMs) > 0) return true;
      if (listener_ == INVALID_SOCKET) break;
    }
    return false;
  }

  ssize_t receive(char* bytes, std::size_t size) const {
    return wait_for(POLLIN) ? ::recv(socket_, bytes, size, 0) : -1;
  }

  int socket_;
  const std::atomic<socket_t>& listener_;
  std::string pending_;
};

std::string address_of_peer(int socket) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  std::array<char, NI_MAXHOST> text{};
  if (::getpeername(socket, reinterpret_cast<sockaddr*>(&address), &size) == 0)
    ::getnameinfo(reinterpret_cast<sockaddr*>(&address), size, text.data(), text.size(), nullptr, 0, NI_NUMERICHOST);
  return text.data();
}

// The order matters, as the last cookie of a name counts. Version 0.18 keeps headers in a table that reverses it.
bool reverses_repeated_headers() {
  httplib::Headers headers;
  headers.emplace("a", "first");
  headers.emplace("a", "second");
  return headers.begin()->second == "second";
}

void copy_response(Response from, httplib::Response& to) {
  to.status = from.status;
  if (sends_file(from, false)) {
    to.set_content_provider(from.file.length, "",
                            [file = from.file.file, start = from.file.offset](std::size_t offset, std::size_t length,
                                                                              httplib::DataSink& sink) {
                              std::array<char, 65536> block;
                              const ssize_t count = ::pread(file->get(), block.data(), std::min(length, block.size()),
                                                            static_cast<off_t>(start + offset));
                              return count > 0 && sink.write(block.data(), static_cast<std::size_t>(count));
                            });
    to.headers.clear();
  } else if (has_body(to.status)) {
    to.body = std::move(from.body);
  }
  std::vector<NamedView> headers;
  each_header(from, [&headers](std::string_view name, std::string_view value) { headers.push_back({name, value}); });
  if (reverses_repeated_headers()) std::ranges::reverse(headers);
  for (const auto& [name, value] : headers) to.headers.emplace(name, value);
}

}  // namespace

std::string_view HttpRequest::header(std::string_view name) const {
  const auto found =
      std::ranges::find_if(headers, [name](const Field& one) { return equals_ignoring_case(one.name, name); });
  return found == headers.end() ? std::string_view() : found->value;
}

class HttpServer::Server final : public httplib::Server {
 public:
  Server(Respond respond, std::function<std::size_t()> max_body_bytes)
      : respond_(std::move(respond)), max_body_bytes_(std::move(max_body_bytes)) {
    new_task_queue = [] { return std::make_unique<httplib::ThreadPool>(kThreads).release(); };
    set_tcp_nodelay(true);
    // By default a second server could take the same port without a word.
    set_socket_options([](socket_t socket) {
      const int on = 1;
      ::setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
    });
    Get("/", [this](const httplib::Request& /*shown*/, httplib::Response& out) {
      copy_response(respond_(*current()), out);
    });
    Post("/", [this](const httplib::Request& /*shown*/, httplib::Response& out, const httplib::ContentReader& reader) {
      HttpRequest& request = *current();
      const std::size_t limit = max_body_bytes_();
      const bool whole =
          reader([&](const char* bytes, std::size_t size) { return request.body.append(bytes, size).size() <= limit; });
      Response aborted;
      set_plain_page(aborted, 400, "The request's body ended early.");
      copy_response(whole || request.body.size() > limit ? respond_(request) : std::move(aborted), out);
    });
  }

  void widen_backlog() { ::listen(svr_sock_, SOMAXCONN); }

 private:
  // The library passes its handlers no context. A connection stays on one thread.
  static HttpRequest*& current() {
    thread_local HttpRequest* request = nullptr;
    return request;
  }

  // Later versions, such as 0.18, also take the addresses of both ends, which our handlers do not read.
  template <typename Self>
  static bool process_one_request(Self& self, httplib::Stream& stream) {
    bool closed = false;
    if constexpr (requires { self.process_request(stream, true, closed, nullptr); }) {
      return self.process_request(stream, true, closed, nullptr);
    } else {
      return self.process_request(stream, "", 0, "", 0, true, closed, nullptr);
    }
  }

  bool process_and_close_socket(socket_t socket) override {
    const Descriptor owner(socket);
    RewrittenStream stream(socket, svr_sock_);
    HttpRequest request{.client = address_of_peer(socket)};
    if (!stream.rewrite_head(request)) return false;
    current() = &request;
    const bool served = process_one_request(*this, stream);
    current() = nullptr;
    stream.drain();
    return served;
  }

  Respond respond_;
  std::function<std::size_t()> max_body_bytes_;
};

HttpServer::HttpServer(Respond respond, std::function<std::size_t()> max_body_bytes)
    : server_(std::make_unique<Server>(std::move(respond), std::move(max_body_bytes))) {}

HttpServer::~HttpServer() = default;

int HttpServer::bind(const std::string& host, int port) {
  errno = EADDRNOTAVAIL;
  const int bound = port == 0 ? server_->bind_to_any_port(host) : port;
  if (bound < 0 || (port != 0 && !server_->bind_to_port(host, port))) {
    if (errno != EADDRINUSE)
      fail(fmt::format("cannot listen on {}:{}: {}", host, port, system_message()), "try --listen 127.0.0.1:8080");
    fail(fmt::format("port {} is already in use", port),
         fmt::format("stop the server that has it, or add --listen {}:{}", host, port % 65535 + 1));
  }
  server_->widen_backlog();
  return bound;
}

void HttpServer::run() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  std::thread serving([this] { server_->listen_after_bind(); });
  int received = 0;
  ::sigwait(&signals, &received);
  ::pthread_sigmask(SIG_UNBLOCK, &signals, nullptr);  // a second one does not wait for running pages
  while (!server_->is_running()) std::this_thread::yield();
  server_->stop();
  serving.join();
}

}  // namespace scl::dev
