// Where a run's warnings and log lines go. They never change its output.
#pragma once

#include <string_view>

#include "interp/base/error.hpp"

namespace scl {

class Journal {
 public:
  virtual ~Journal() = default;

  virtual void record(const Diagnostic& diagnostic) = 0;

  // A file was written whole, or found to hold that content already.
  virtual void wrote(std::string_view /*name*/, bool /*changed*/) {}

  // Something is about to be written to the terminal.
  virtual void clear_progress() {}

  // The run has passed `slow_ms`, and this is the line that it was on.
  virtual void turned_slow(const FileLocation& /*place*/) {}

  void warn(FileLocation place, std::string message, std::string hint = {}) {
    record({std::move(place), std::move(message), std::move(hint), Severity::Warning});
  }
};

}  // namespace scl
