// The warnings about an author's likely mistakes, for one run under `scl run` or scl-serve. Each place gets one,
// however often it runs. A run in production has no advisor, and so does none of this work.
#pragma once

#include <set>

#include "interp/base/journal.hpp"
#include "interp/vm/program.hpp"

namespace scl {

class Advisor {
 public:
  explicit Advisor(Journal& journal) : journal_(journal) {}

  // Lets a caller in a loop skip the making of a message that would be dropped.
  bool has_warned(SourceRef at) const { return places_.contains({at.source, at.range.begin}); }
  void warn(SourceRef at, std::string message, std::string hint);

  // A script or a template is about to run. The first time, this shows the warnings from its compilation.
  void begin_file(const std::shared_ptr<const Program>& program);

 private:
  void show(const Diagnostic& warning);

  Journal& journal_;
  std::set<std::string> shown_;  // by file, line and column, as a file that has just changed is compiled more than once
  std::set<std::pair<const Source*, std::uint32_t>> places_;
  std::set<std::shared_ptr<const Program>> begun_;
};

}  // namespace scl
