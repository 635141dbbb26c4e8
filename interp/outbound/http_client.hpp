// Requests to other servers, through libcurl, which is loaded on first use. A client keeps its cookies while it lives.
#pragma once

#include <memory>
#include <optional>

#include "interp/site/site.hpp"
#include "interp/vm/heap.hpp"

namespace scl {

struct OutgoingRequest {
  std::string url;
  std::string method = "GET";
  std::vector<Field> headers{};
  std::optional<std::string> body{};
};

struct FetchedResponse {
  long status = 0;
  std::vector<Field> headers{};  // with names in lower case
  std::string body{};
  std::string url{};  // where the redirects ended
};

enum class Trust : std::uint8_t;

class HttpClient {
 public:
  static constexpr int kMaxRedirects = 5;
  static constexpr int kTimeoutMs = 30000;
  static constexpr std::size_t kMaxBodyBytes = 64 * kMegabyte;

  HttpClient(const Heap& heap, const Site& site) : heap_(heap), site_(site) {}

  // The last response, whatever its status; text is converted to UTF-8. Each hop must be to a host that the site
  // allows. Throws an Error if no response comes.
  FetchedResponse send(OutgoingRequest request);

 private:
  struct Hop;

  void start();
  Hop transfer(const OutgoingRequest& request, void* url, std::int64_t deadline_ms, Trust trust);

  const Heap& heap_;
  const Site& site_;
  std::shared_ptr<void> share_;
  std::shared_ptr<void> handle_;
};

}  // namespace scl
