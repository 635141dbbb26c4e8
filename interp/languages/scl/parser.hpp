// Parses SCL straight into the shared tree. Variables are the globals `$name`, and functions the globals `#name`.
#pragma once

#include "interp/syntax/parser.hpp"

namespace scl {

class SclParser : Parser {
 public:
  SclParser(Diagnostics& diagnostics, bool compat);

  Module parse_file();

 private:
  // What the function being parsed has so far.
  struct Context {
    std::optional<std::uint32_t> result{};  // the local that is $Return; none at the top level
    int loops = 0;
  };

  Node statements(SourceRange start, bool braced);
  Node statement();
  Node simple_statement();
  Node conditional();
  Node loop_body();
  Node for_each();
  Node function_definition();
  Node jump();
  Node bind();
  Node binding(const Node& set);

  Node expression(int min_level = 0);
  Node unary();
  Node primary();
  Node variable();
  Node collection();
  Node function_call();
  Node builtin_call(bool as_statement);
  Node command();
  [[noreturn]] void bare_word();
  std::string_view name_after(std::string_view sigil, std::string_view what);

  Module module_;
  Context context_;
  bool compat_;
};

}  // namespace scl
