// Tells a journal which warnings it has shown already, so that one from a loop fills no terminal.
#pragma once

#include <set>

#include "interp/base/error.hpp"

namespace scl {

class Repeats {
 public:
  // Errors and notes are never repeats.
  bool is_repeat(const Diagnostic& one) {
    return one.severity == Severity::Warning && !seen_.insert(to_string(one.place) + one.message).second;
  }

 private:
  std::set<std::string> seen_;
};

}  // namespace scl
