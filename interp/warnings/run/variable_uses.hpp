// What a file does with its variables, kept so that the traps of dynamic scope can be found across the files that run
// together. `scl check` and a run with warnings both use these.
#pragma once

#include <optional>
#include <set>
#include <span>

#include "interp/base/source.hpp"

namespace scl {

struct VariableUses {
  // A function's code, with all left out that does not concern variables.
  struct Step {
    enum class Kind : std::uint8_t {
      Read,      // the variable `name`
      Write,     // the same
      Call,      // the function `name`
      Sequence,  // all of `parts`
      Choice,    // one of `parts`
      Loop,      // `parts`, over and over until a Break
      Break,
      Continue,
      Leave,  // the function or the page
    };

    Kind kind = Kind::Sequence;
    std::string name{};
    SourceRange range{};
    std::vector<Step> parts{};
  };

  struct Variable {
    std::string name;
    SourceRange range;
  };

  struct Function {
    std::string name{};  // empty for the top level
    std::set<std::string> parameters{};
    std::set<std::string> assigned{};  // with the parameters; `$a .= "x"` alone does not count
    std::set<std::string> calls{};
    std::vector<Variable> loop_variables{};  // of each foreach, and the counters of each while
    std::vector<Variable> free_reads{};      // the first read of each variable that this file cannot have assigned
    Step body{};
  };

  std::vector<Function> functions;  // the first is the top level
};

struct NotedFile {
  const Source* source;
  const VariableUses* uses;
};

struct VariableWarning {
  SourceRef at;
  const Source* caller;  // the other file that it concerns, or the same
  std::string message;
  std::string hint;
};

// The loops that overwrite a variable which a caller of their function has, and reads again afterwards.
std::vector<VariableWarning> find_overwriting_loops(std::span<const NotedFile> files);

// The warning for a read of this variable, unless one of the files may have assigned it. What a function assigns ends
// with its call, so it does not count for a read `at_top_level` of the page.
std::optional<VariableWarning> judge_free_read(std::span<const NotedFile> files, SourceRef at, const std::string& name,
                                               bool at_top_level);

// As spelling_hint, but for one of PHP's own variables, such as $_GET, it gives what SCL has.
std::string unknown_name_hint(std::string_view name, const std::vector<std::string_view>& known,
                              std::string_view otherwise);

}  // namespace scl
