// Log lines: one line for each event, as text or JSON. Nothing that a visitor sends can break or forge a line.
#pragma once

#include <span>
#include <string>

#include "interp/base/journal.hpp"
#include "interp/http/exchange.hpp"

namespace scl {

struct LogEvent {
  const Diagnostic& diagnostic;
  std::span<const NamedView> request{};  // its CGI variables, if the event belongs to one
  int status = 0;                        // with the time taken, for a request that has ended
  std::int64_t duration_us = 0;
};

// The line, with its line feed.
std::string format_log_line(const LogEvent& event, bool json);

// The last value of a CGI variable; empty if it is absent.
std::string_view find_variable(std::span<const NamedView> variables, std::string_view name);

// Writes the line to standard error if that takes it at once. For processes that have no thread to wait with.
void write_log_line_now(const LogEvent& event, bool json);

}  // namespace scl
