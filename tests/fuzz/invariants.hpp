// How a fuzz target states what must hold.
#pragma once

#include <stdexcept>

#include "interp/base/error.hpp"

namespace scl::fuzz {

inline void insist(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(invariant);
}

// Refusing the input is always allowed, if the message can be shown.
template <typename Action>
bool accepts(Action action) {
  try {
    action();
    return true;
  } catch (const Error& error) {
    for (const Diagnostic& diagnostic : error.diagnostics())
      insist(!render(diagnostic).empty(), "an error has a message");
    return false;
  }
}

}  // namespace scl::fuzz
