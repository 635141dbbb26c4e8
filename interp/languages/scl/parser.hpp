// Parses SCL straight into the shared tree. Variables are the globals `$name`, and functions the globals `#name`;
// functions.hpp then moves a function's own variables into registers.
//
// In the grammar above each function, [x] is optional, {x} repeats, and | separates choices.
#pragma once

#include <functional>
#include <set>

#include "interp/languages/scl/outline.hpp"
#include "interp/syntax/parser.hpp"
#include "interp/warnings/code/written.hpp"

namespace scl {

constexpr LexerRules kSclTokens = {.symbols = "$#(){}[];:,.=+-*/%<>!?|&@",
                                   .symbol_pairs = "== != <= >= && || -> ?? += -= *= .=",
                                   .slash_comments = true,
                                   .block_comments = true,
                                   .quotes = "\"`",
                                   .doubled_quotes = true,
                                   .single_quotes = true};

class SclParser : protected Parser {
 public:
  // With an outline, the parser fills that and makes no tree of any use. Its errors must be muted then.
  SclParser(Diagnostics& diagnostics, bool compat, Outline* outline = nullptr);

  Module parse_file();
  void outline_to_end();

 protected:
  // For the inside of one tag of a template. The variables that it names are added to `variables`.
  SclParser(Diagnostics& diagnostics, SourceRange part, std::set<std::string>& variables, Outline* outline);

  Node expression();
  Node variable();
  Node assignment();
  void outline_link(Outline::Link::Kind kind);
  Outline* outline() const { return outline_; }

 private:
  // What the function being parsed has so far.
  struct Context {
    std::optional<std::uint32_t> result{};  // the local that is $Return; none at the top level
    int loops = 0;
    std::vector<std::string> globals{};  // named by `global`
  };

  Node statements(SourceRange start, bool braced);
  Node block();
  Node statement();
  Node any_statement();
  Node simple_statement();
  Node conditional();
  Node loop_body();
  Node for_each();
  Node attempt();
  Node global_names();
  Node function_definition();
  Node jump();
  Node bind();
  Node binding(const Node& set);

  Node fallback();
  Node binary(int min_level);
  Node unary();
  Node element(Node container);
  Node primary();
  Node number();
  Node collection();
  Node function_call();
  Node builtin_call(bool as_statement);
  Node command();
  bool at_fraction() const;
  void warn_of_fraction();
  std::string_view name_after(std::string_view sigil, std::string_view what);
  std::string parameter();
  void find_warnings();

  // In habits.cpp.
  void explain_unexpected() override;
  void explain_sign();
  void explain_word();
  bool at_statement_start() const;
  bool at_member() const;
  [[noreturn]] void bare_word();
  [[noreturn]] void unknown_function();
  [[noreturn]] void wrong_count(const Token& name, const Builtin& builtin, std::size_t count, bool as_member);
  void skip_php_tag();

  // In outline.cpp.
  void outline_statement(const std::function<void()>& parse);
  void outline_rest();
  Node outline_unknown_word();
  std::string_view outline_name();
  void outline_function(const FunctionTree& function);
  void outline_call(const Builtin& builtin);
  std::optional<std::size_t> link_with_values() const;

  Module module_;
  std::vector<WrittenFunction> written_{1};  // as the module's functions, if warnings are wanted
  Context context_;
  bool compat_ = false;
  bool strict_ = false;
  bool in_collection_ = false;
  std::set<std::string>* template_variables_ = nullptr;
  Outline* outline_;
  std::size_t outlined_function_ = Outline::kTopLevel;
  bool is_cut_short_ = false;  // the text ends inside a statement
};

}  // namespace scl
