// Errors for what people write out of habit from C, PHP, JavaScript and Python, which show the language's own form.
// A habit is looked for only where a statement is wrong already, so it can never refuse a valid program.
#pragma once

#include <span>

#include "interp/syntax/parser.hpp"

namespace scl {

struct Habit {
  // One or more patterns, divided by " , ". A pattern is a row of words, symbols, COMMA, NAME for any word, and TEXT
  // for any string. It must take in the token at which parsing failed, for which a final ANY stands. If it starts with
  // "^ ", it must begin that token's statement instead.
  std::string_view patterns;
  std::string_view message;  // `{}` stands for the first word or symbol that matched
  std::string_view hint;
};

// What to write in place of the functions or constants of other languages.
struct ForeignNames {
  std::string_view names;  // divided by spaces
  std::string_view hint;
};

// Empty if the table does not have the name.
std::string_view form_for(std::string_view name, std::span<const ForeignNames> table);

struct Habits {
  std::span<const Habit> forms;
  std::string_view foreign_comments;  // what opens one, divided by spaces
  std::string_view comment_hint;
};

// Its language's lexer must take all punctuation as symbols, so that the parser gets to see it.
class HabitParser : protected Parser {
 protected:
  HabitParser(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules, const Habits& habits,
              bool words_ignore_case = false)
      : Parser(diagnostics, part, rules, words_ignore_case), habits_(habits) {}

  // Abandons the statement if a habit fits at the next token. After one, the rest of its line gets no more errors.
  void explain_unexpected() override { explain(statement_start(0)); }
  bool follows_a_habit() const { return peek().range.begin < quiet_until_; }

  // For the start of a statement. If another language's comment comes next, this reports it and moves past it.
  bool skip_foreign_comment();

  // Expects the semicolon.
  void end_statement();

 private:
  const Token& token_at(int offset) const;
  bool has_line_end_before(int offset) const;
  int statement_start(int inside) const;
  void explain(int start);
  std::optional<int> match_one(std::string_view wanted, int offset) const;
  std::optional<int> match(std::string_view pattern, int offset) const;
  std::optional<int> locate(std::string_view pattern, int start) const;

  const Habits& habits_;
  std::size_t quiet_until_ = 0;  // an offset in the source
};

}  // namespace scl
