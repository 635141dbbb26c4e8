// One Eval file while it is lowered: its functions and their local variables.
#pragma once

#include <map>
#include <set>

#include "interp/base/text.hpp"
#include "interp/languages/eval/definitions.hpp"

namespace scl::eval {

struct Signature {
  std::string name{};        // of the function or method; kDeconstructor; or empty for a constructor
  std::string class_name{};  // empty for a plain function
  SourceRange range{};
  std::vector<std::string> parameters{};
  std::string result{};  // the return variable, if there is one
};

class Unit {
 public:
  explicit Unit(Diagnostics& diagnostics) : diagnostics_(diagnostics), definitions_(diagnostics), scopes_(1) {}

  Diagnostics& diagnostics() const { return diagnostics_; }
  Definitions& definitions() { return definitions_; }

  // Variables and temporaries belong to the innermost function that has been begun.
  void begin_function(Signature signature);
  void end_function(Node body);
  void drop_function() { scopes_.pop_back(); }

  Node variable(const std::string& name, SourceRange range);
  Node temporary(SourceRange range) { return tree::local(scopes_.back().local_count++, range); }
  Node make_local(const std::string& name, SourceRange range);  // what `my` does
  Node result(SourceRange range);                               // what `return()` gives

  // Brackets code that may be skipped or repeated, in which `my` takes effect only if it runs.
  int& branch_depth() { return scopes_.back().branch_depth; }

  void note_string_with_dollar(SourceRange string) { strings_with_dollar_.push_back(string); }

  Module finish(Node body);

 private:
  struct Maybe {
    std::uint32_t local;
    std::uint32_t flag;  // the local that says whether `my` has run
  };

  struct Scope {
    Signature signature{};
    StringMap<std::uint32_t> locals{};
    std::map<std::string, Maybe> maybes{};
    std::vector<std::uint32_t> cleared{};  // locals that start empty
    std::uint32_t parameter_count = 0;
    std::uint32_t local_count = 0;
    int branch_depth = 0;
  };

  void choose_maybes(Node& node);

  Diagnostics& diagnostics_;
  Definitions definitions_;
  Module module_;
  std::vector<Scope> scopes_;
  std::set<std::string> variables_;  // all that the file names
  std::vector<SourceRange> strings_with_dollar_;
};

}  // namespace scl::eval
