// The functions and classes of one Eval file, and what each name that it calls stands for.
// Definitions hold above themselves too, so names are resolved only when the whole file has been read. As the file
// starts to run, it puts its definitions in globals, where the files that it includes or is included by find them.
#pragma once

#include <map>
#include <optional>

#include "interp/syntax/tree.hpp"

namespace scl::eval {

class Definitions {
 public:
  explicit Definitions(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  // The module's function `index` is a plain function if `class_name` is empty, and a constructor if `name` is.
  void add(std::string_view class_name, std::string_view name, std::size_t index);
  void set_parent(std::string_view class_name, std::string_view parent, SourceRange range);

  // The first two are stand-ins, which resolve() replaces.
  Node function_named(std::string_view name, SourceRange range);
  static Node constructor_named(std::string_view name, SourceRange range);
  static Node class_named(std::string_view name, SourceRange range);

  void resolve(Module& module);

 private:
  struct Class {
    std::optional<std::size_t> constructor{};
    std::string parent{};
    SourceRange range{};
    std::map<std::string, std::size_t> methods{};
  };

  void resolve(Node& node);
  void resolve_constructor(Node& node);
  void resolve_call(Node& call);
  void call_builtin(Node& call, const Builtin& builtin, bool of_library);
  std::string function_hint(const std::string& written) const;
  bool has_constructor(const std::string& name) const;
  void check_ancestry(const std::string& name);
  Node prologue();

  Diagnostics& diagnostics_;
  std::map<std::string, std::size_t> functions_;  // these two by lower-case name
  std::map<std::string, Class> classes_;
  bool includes_ = false;
  bool uses_param_ = false;
  bool uses_draw_ = false;
};

}  // namespace scl::eval
