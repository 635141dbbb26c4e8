// One Eval file while it is lowered: its functions, classes and local variables.
// Definitions hold above themselves too, so names are resolved only when the whole file has been read.
#pragma once

#include <map>
#include <optional>

#include "interp/base/text.hpp"
#include "interp/syntax/tree.hpp"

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
  explicit Unit(Diagnostics& diagnostics) : diagnostics_(diagnostics), scopes_(1) {}

  Diagnostics& diagnostics() const { return diagnostics_; }

  // Variables and temporaries belong to the innermost function that has been begun.
  void begin_function(Signature signature);
  void end_function(Node body);
  void drop_function() { scopes_.pop_back(); }
  void set_parent(const std::string& class_name, std::string_view parent, SourceRange range);

  Node variable(const std::string& name, SourceRange range) const;
  Node temporary(SourceRange range) { return tree::local(scopes_.back().local_count++, range); }
  Node make_local(const std::string& name, SourceRange range);  // what `my` does
  Node result(SourceRange range) const;                         // what `return()` gives

  // Brackets code that may be skipped or repeated, in which `my` takes effect only if it runs.
  int& branch_depth() { return scopes_.back().branch_depth; }

  // Nodes for what finish() resolves.
  static Node function_named(std::string_view name, SourceRange range);
  static Node class_named(std::string_view name, SourceRange range);
  static Node constructor_named(std::string_view name, SourceRange range);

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

  struct Class {
    std::optional<std::size_t> constructor{};
    std::string parent{};
    SourceRange range{};
    std::map<std::string, std::size_t> methods{};
  };

  void choose_maybes(Node& node);
  void resolve(Node& node);
  void resolve_class(Node& node) const;
  void resolve_call(Node& call);
  Node method_table(const std::string& name);

  Diagnostics& diagnostics_;
  Module module_;
  std::vector<Scope> scopes_;
  std::map<std::string, std::size_t> functions_;  // these two by lower-case name
  std::map<std::string, Class> classes_;
  bool uses_param_ = false;
};

}  // namespace scl::eval
