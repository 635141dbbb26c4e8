// Running a site's own CGI program, as RFC 3875 describes, within the limits that a page has.
#pragma once

#include "cgi/variables.hpp"
#include "interp/base/journal.hpp"
#include "interp/site/site.hpp"

namespace scl {

struct ProgramCall {
  const Site& site;
  const std::string& file;  // its real path
  const Request& request;
  const Variables& variables;
};

// Fills in the response, or throws an Error. What the program writes to standard error goes to the journal.
// If it asks for a local redirect, this returns the path and query whose answer is to be sent instead.
std::optional<std::string> run_cgi_program(const ProgramCall& call, Response& response, Journal& journal);

// The part of that which reads the program's output.
std::optional<std::string> read_cgi_output(std::string output, Response& response);

}  // namespace scl
