// Parses, checks and lowers WCL in one pass, which its declare-before-use rule allows.
#pragma once

#include "interp/base/text.hpp"
#include "interp/languages/habits.hpp"
#include "interp/languages/wcl/types.hpp"

namespace scl::wcl {

class WclParser : HabitParser {
 public:
  explicit WclParser(Diagnostics& diagnostics);

  Module parse_file();

 private:
  struct Typed {
    Node node;
    Type type;
  };

  struct Statement {
    Node node;
    bool returns = false;  // it ends in a `return` on every path
  };

  struct Function {
    Type result{};
    std::vector<Type> parameters{};
    SourceRange declared{};
    std::size_t index = 0;
    bool defined = false;
  };

  using Scope = StringMap<Typed>;

  // The function being parsed, or the top level.
  struct Context {
    std::vector<Scope> scopes{1};
    std::optional<Type> result{};
    std::uint32_t local_count = 0;
    int loops = 0;
  };

  void check_saving(Node& body);
  void head_statement(Node& body);
  Function signature(const Token*& name, std::vector<const Token*>& parameters);
  void function_declaration();
  void function_definition();
  Statement statement();
  Statement scoped_statement();
  Statement block();
  Statement conditional();
  Node jump();
  Node declaration(bool global);
  Node declarator(Base base, bool global);
  Node simple_statement();
  Node method_call(Typed object);
  Node condition();

  Typed expression(int min_level = 0);
  Typed binary(const BinaryRule& rule, SourceRange range, Typed left, Typed right);
  Typed unary();
  Typed postfix();
  Typed primary();
  Typed number(bool negated);
  Typed construction();
  Typed conversion(Type type, SourceRange range, std::vector<Typed> given);
  Typed call(const Token& name);
  Typed library_call(const Token& name, std::vector<Typed> given);
  std::vector<Typed> arguments();
  Typed variable(const Token& name);

  std::optional<Base> type_ahead(std::size_t ahead = 0) const;
  bool at_foreign_type() const;
  Base base_type();
  int empty_dimensions();
  const Token& identifier();
  Node checked(Typed value, Type wanted, std::string_view what);
  Node fresh(Base base, SourceRange range);

  Module module_;
  Context context_;
  Scope globals_;
  StringMap<Function> functions_;
  bool in_code_ = false;
  bool saves_ = false;
  std::optional<SourceRange> first_object_;  // where one is made
};

}  // namespace scl::wcl
