// Parses one stretch of Eval code: a whole program, or the code in a page's tag.
#pragma once

#include "interp/languages/eval/unit.hpp"
#include "interp/languages/habits.hpp"
#include "interp/warnings/code/eval.hpp"

namespace scl::eval {

class CodeParser : HabitParser {
 public:
  CodeParser(Unit& unit, SourceRange part);

  // All of it, as a block whose value is the last statement's.
  Node parse() { return statements(peek().range, false); }

  // All of it as one key, with its braces.
  Node parse_key();

 private:
  Node statements(SourceRange start, bool braced);
  Node statement();

  Node block();
  Node conditional();
  Node while_loop();
  Node for_loop();
  Node list_until(std::string_view end);
  Node definition();
  Signature signature(bool is_class);
  Node parent_call(const Signature& child);

  Node condition();
  Node expression();
  Node operation(int min_level, std::vector<WrittenOperator>& written);
  Node unary();
  Node primary();
  Node number();
  Node place();
  Node key();
  Node call();
  Node instantiation();
  Node arguments(Node call);
  std::string variable_name();
  bool touches(std::size_t ahead = 0) const;

  Unit& unit_;
};

}  // namespace scl::eval
