// What an export says on standard error: problems as they are found, and its progress if that is a terminal.
#pragma once

#include <unistd.h>

#include <mutex>
#include <set>

#include "interp/base/error.hpp"
#include "interp/base/system.hpp"

namespace scl::exporter {

// Any thread may call these.
class Reporter {
 public:
  // A message that has been given before, for the same place, is left out.
  void say(Diagnostic diagnostic);
  void warn(std::string page, std::string message, std::string hint);
  void error(std::string page, std::string message, std::string hint);
  bool has_errors() const { return has_errors_; }

  void show_progress(std::size_t done, std::size_t known);
  void clear_progress();

 private:
  static constexpr std::int64_t kQuietMs = 300;  // a short export shows no progress

  std::mutex mutex_;
  std::set<std::string> said_;
  bool terminal_ = ::isatty(STDERR_FILENO) != 0;
  bool showing_progress_ = false;
  bool has_errors_ = false;
  std::int64_t next_progress_ms_ = coarse_ms() + kQuietMs;
};

}  // namespace scl::exporter
