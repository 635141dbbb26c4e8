// The one adapter round cpp-httplib. It hands over each request exactly as it was sent.
#pragma once

#include <functional>
#include <memory>

#include "interp/base/system.hpp"
#include "interp/http/exchange.hpp"

namespace scl::dev {

struct HttpRequest {
  std::string method{};
  std::string target{};
  std::string client{};  // its address
  std::vector<Field> headers{};
  std::string body{};  // cut off just past the limit

  std::string_view header(std::string_view name) const;
};

class HttpServer {
 public:
  using Respond = std::function<Response(const HttpRequest&)>;

  // `respond` is called on many threads at once.
  HttpServer(Respond respond, std::function<std::size_t()> max_body_bytes);
  ~HttpServer();

  // Returns the port, which matters if 0 was asked for. Throws an Error.
  int bind(const std::string& host, int port);

  // Serves until SIGINT or SIGTERM.
  void run();

 private:
  class Server;
  std::unique_ptr<Server> server_;
};

}  // namespace scl::dev
