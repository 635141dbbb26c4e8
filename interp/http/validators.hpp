// ETag and Last-Modified, and the conditions that a request sets with them.
#pragma once

#include <ctime>

#include "interp/http/exchange.hpp"

namespace scl {

struct Validators {
  std::string tag;
  std::time_t modified;

  // Whether the URL may stand for other files as well. An earlier date then does not mean an earlier version.
  bool has_rivals = false;
  bool date_tells = true;  // false if a rival could have the very same date
};

std::string validator_date(std::time_t time);

// 304 or 412, or 200 if the request's conditions let the file be sent.
int status_by_conditions(const Request& request, const Validators& file);

// False if the request has an If-Range that names another version.
bool may_send_range(const Request& request, const Validators& file);

// Whether it is an HTML page or file that has server-side include tags. A very large file is taken to have some.
bool has_include_tags(const Response& response);

// For a finished page. Removes its validators if it has includes, for which they cannot vouch. Otherwise a visitor who
// has the page's ETag gets 304, unless the page consulted a header, which that tag may know nothing of.
void settle_validators(const Request& request, Response& response);

}  // namespace scl
