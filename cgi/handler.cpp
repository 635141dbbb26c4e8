#include "cgi/handler.hpp"

#include "cgi/inner_requests.hpp"

namespace scl {

Outcome Handler::handle(std::span<const NamedView> variables, std::string_view body, Response& response,
                        Journal& journal) {
  buffers_.request.headers.clear();
  const Variables read = Variables::read(variables, buffers_.request.headers);
  Outcome outcome{.head_only = read.method == "HEAD"};
  Visit visit{workspaces_, journal, allowed_ms_};
  ServedRequest request(visit, read, buffers_, response, outcome);
  request.run(body);
  if ((request.local_redirect() || read.features.includes) && request.site() != nullptr)
    InnerRequests(visit, *request.site(), outcome).follow(request, response, outcome, 1);
  return outcome;
}

}  // namespace scl
