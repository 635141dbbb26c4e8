// What every hand-written parser needs: a cursor over tokens, errors, recovery and a nesting limit.
#pragma once

#include <optional>
#include <span>

#include "interp/syntax/lexer.hpp"
#include "interp/syntax/tree.hpp"

namespace scl {

constexpr int kMaxNesting = 200;

// Thrown after an error has been recorded, to give up on the current statement.
struct Abandon : std::exception {};

// A row of a language's table of binary operators.
struct BinaryRule {
  std::string_view spelling;
  int level;  // higher binds tighter
  NodeKind kind;
  Operator op = Operator::Add;
};

// The row for an operator that means what it means in C.
constexpr BinaryRule usual(std::string_view spelling, int level) {
  if (spelling == "&&" || spelling == "||") return {spelling, level, spelling == "&&" ? NodeKind::And : NodeKind::Or};
  std::uint8_t op = 0;
  while (spelling_of(static_cast<Operator>(op)) != spelling) ++op;
  return {spelling, level, NodeKind::Binary, static_cast<Operator>(op)};
}

class Parser {
 public:
  Parser(const Parser&) = delete;
  Parser& operator=(const Parser&) = delete;
  virtual ~Parser() = default;

 protected:
  Parser(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules, bool words_ignore_case = false);

  // Counts one level of nesting while it lives.
  class Nested {
   public:
    explicit Nested(Parser& parser);
    Nested(const Nested&) = delete;
    Nested& operator=(const Nested&) = delete;
    ~Nested() { --parser_.depth_; }

   private:
    Parser& parser_;
  };

  const Token& peek(std::size_t ahead = 0) const { return tokens_[std::min(next_ + ahead, tokens_.size() - 1)]; }
  const Token& previous() const { return tokens_[next_ == 0 ? 0 : next_ - 1]; }
  const Token& behind(std::size_t back) const;  // 1 is the previous token; an End token if there is none
  const Token& advance();
  bool at_end() const { return peek().kind == TokenKind::End; }
  SourceRange since(SourceRange start) const { return start.to(previous().range); }

  // These match a word or a symbol by its spelling.
  bool at(std::string_view spelling, std::size_t ahead = 0) const;
  bool accept(std::string_view spelling);
  const Token& expect(std::string_view spelling, std::string hint = {});
  void expect_closing(std::string_view spelling, const Token& opener);
  const Token& expect(TokenKind kind, std::string_view what, std::string hint = {});

  // The rule for the next token, if it has one at `min_level` or tighter.
  const BinaryRule* binary_rule(std::span<const BinaryRule> rules, int min_level) const;

  void error(SourceRange range, std::string message, std::string hint = {});
  void warn(SourceRange range, std::string message, std::string hint);
  [[noreturn]] void abandon(SourceRange range, std::string message, std::string hint = {});
  [[noreturn]] void unexpected(std::string_view wanted, std::string hint = {});

  // Called before the next token is reported as unexpected. A parser that knows what was meant, such as a form of
  // another language, abandons the statement here with a better message.
  virtual void explain_unexpected() {}

  // Calls `item` for each element of a comma-separated list, up to and including `closer`.
  template <typename Item>
  void separated(const Token& opener, std::string_view closer, Item item) {
    while (!at(closer) && !at_end()) {
      item();
      if (!accept(",")) break;
    }
    expect_closing(closer, opener);
  }

  // Calls `statement` until the end or, if `braced`, a `}`. After an error it goes on at the next statement.
  template <typename Statement>
  void each_statement(bool braced, Statement statement) {
    while (!at_end() && !(braced && at("}"))) {
      const std::size_t start = next_;
      try {
        statement();
      } catch (const Abandon&) {
        skip_statement(start);
      }
    }
  }

  Diagnostics& diagnostics() const { return diagnostics_; }

 private:
  bool continues_statement() const;
  void skip_statement(std::size_t start);

  Diagnostics& diagnostics_;
  std::vector<Token> tokens_;
  std::size_t next_ = 0;
  int depth_ = 0;
  bool words_ignore_case_;
};

}  // namespace scl
