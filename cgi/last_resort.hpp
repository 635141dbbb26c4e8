// What is logged for a page that is stuck where its deadline cannot reach it: in a library, or in a system call.
#pragma once

#include "interp/base/error.hpp"

namespace scl {

// How long past its limit a page must be. Work that merely overran has ended by then, and named its own line.
constexpr std::int64_t kStuckAfterMs = 2000;

// `consequence` says what becomes of the process.
inline Error stuck_page_error(std::string_view consequence) {
  return Error({.message = fmt::format("the page is stuck well past its time limit; {}", consequence),
                .hint = "look for a file system or a server that does not answer, or for a very large input"},
               Fault::Timeout);
}

}  // namespace scl
