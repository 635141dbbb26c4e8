// The one adapter round libfcgi. It decodes a request that has already arrived whole, so it never waits for a peer.
#pragma once

#include <memory>
#include <span>

#include "interp/http/exchange.hpp"

struct FCGX_Request;  // NOLINT(readability-identifier-naming): libfcgi names it

namespace scl::fastcgi {

class DecodedRequest {
 public:
  DecodedRequest();
  DecodedRequest(const DecodedRequest&) = delete;
  DecodedRequest& operator=(const DecodedRequest&) = delete;
  ~DecodedRequest();

  // `records` is what a RequestFramer found whole. False if libfcgi refuses it all the same.
  bool decode(std::string_view records, std::size_t body_bytes);
  void clear();

  // These last until clear().
  std::span<const NamedView> variables() const { return variables_; }
  std::string_view body() const { return body_; }

 private:
  std::unique_ptr<FCGX_Request> request_;
  std::vector<NamedView> variables_;
  std::string body_;
};

}  // namespace scl::fastcgi
