#include "interp/base/deadline.hpp"

#include <algorithm>

#include "interp/base/error.hpp"
#include "interp/base/system.hpp"

namespace scl {

Deadline::Deadline(std::int64_t timeout_ms)
    : end_ms_(timeout_ms > 0 ? coarse_ms() + timeout_ms : kNever), timeout_ms_(timeout_ms) {}

Deadline Deadline::within(int ms) const {
  Deadline sooner = *this;
  sooner.end_ms_ = std::min(end_ms_, coarse_ms() + ms);
  return sooner;
}

int Deadline::remaining_ms(int longest) const {
  return is_set() ? static_cast<int>(std::clamp<std::int64_t>(end_ms_ - coarse_ms(), 0, longest)) : longest;
}

void Deadline::expire() const {
  throw Error({.message = fmt::format("the page ran for more than {} ms", timeout_ms_),
               .hint = "look for a loop, command or query that never ends, or raise timeout_ms"},
              Fault::Timeout);
}

}  // namespace scl
