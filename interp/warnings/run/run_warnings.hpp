// The warnings about an author's likely mistakes, for one run under `scl run` or scl-serve. Each place gets one,
// however often it runs. A run in production has no such object, and so does none of this work.
#pragma once

#include <map>
#include <set>

#include "interp/base/journal.hpp"
#include "interp/vm/program.hpp"
#include "interp/warnings/run/variable_uses.hpp"

namespace scl {

// `scl check` gives this one too.
constexpr std::string_view kTrimWarning =
    "trim is for a file's name: it drops a folder and an extension, not white space";
constexpr std::string_view kTrimHint = "write strip($text) to take white space off both ends";

class RunWarnings {
 public:
  explicit RunWarnings(Journal& journal) : journal_(journal) {}

  // Lets a caller in a loop skip the making of a message that would be dropped.
  bool has_warned(SourceRef at) const { return places_.contains({at.source, at.range.begin}); }
  void warn(SourceRef at, std::string message, std::string hint);

  // A page has variables of its own, which the files that it includes share. Pages may run inside one another.
  void begin_page() { pages_.emplace_back(); }
  void end_page() { pages_.pop_back(); }

  // A script or a template is about to run. The first time, this shows the warnings from its compilation.
  void begin_file(const std::shared_ptr<const Program>& program);

  // One of the free reads of VariableUses has found its variable unset. `is_test` says that it was in a condition.
  void read_unset(SourceRef at, std::string_view name, bool at_top_level, bool is_test);

  // A call of makepage has left a placeholder, spelled as in its template. Another call may yet fill it, so the warning
  // waits until output has it.
  bool awaits(std::string_view placeholder, SourceRef at) const;
  void await(std::string_view placeholder, SourceRef at, Diagnostic warning);
  void see_output(std::string_view text);

 private:
  struct Unfilled {
    SourceRef at;
    Diagnostic warning;
  };

  struct PageFiles {
    std::vector<NotedFile> files;  // so far, its own first
    std::set<std::string_view> names;
  };

  void judge_loops(std::span<const NotedFile> all);
  void show(const Diagnostic& warning);

  Journal& journal_;
  std::set<std::string> shown_;  // by file, line and column, as a file that has just changed is compiled more than once
  std::set<std::pair<const Source*, std::uint32_t>> places_;
  std::set<std::shared_ptr<const Program>> begun_;
  std::vector<PageFiles> pages_;
  std::set<std::vector<const Source*>> judged_;  // the sets of files whose loops have been looked at
  std::map<std::string, Unfilled, std::less<>> unfilled_;
};

}  // namespace scl
