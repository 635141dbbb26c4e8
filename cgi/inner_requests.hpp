// The requests that one request leads to: a CGI program's local redirect, and includes where the front server resolves
// none. Their number, depth and size are limited together.
#pragma once

#include "cgi/served_request.hpp"

namespace scl {

class InnerRequests {
 public:
  // `site` and `outcome` are those of the first request. The site is not kept.
  InnerRequests(Visit& visit, const Site& site, Outcome& outcome)
      : visit_(visit), first_(outcome), memory_mb_(site.settings().memory_mb), mode_(site.mode()) {}

  // Completes the response of a request that has run. `depth` counts the requests that led here.
  void follow(const ServedRequest& request, Response& response, Outcome& outcome, int depth);

 private:
  bool fetch(const ServedRequest& parent, std::string_view target, bool included, Response& response, Outcome& outcome,
             int depth);
  std::string include(const ServedRequest& parent, const std::string& page, const std::string& target, int depth);

  Visit& visit_;
  Outcome& first_;
  std::int64_t memory_mb_;
  Mode mode_;
  int count_ = 0;
  std::size_t included_bytes_ = 0;
  bool was_cut_short_ = false;
};

}  // namespace scl
