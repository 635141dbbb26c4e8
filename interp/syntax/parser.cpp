#include "interp/syntax/parser.hpp"

#include <utility>

#include "interp/base/text.hpp"

namespace scl {

Parser::Parser(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules, bool words_ignore_case)
    : diagnostics_(diagnostics), tokens_(tokenise(diagnostics, part, rules)), words_ignore_case_(words_ignore_case) {}

Parser::Nested::Nested(Parser& parser) : parser_(parser) {
  if (parser.depth_ >= kMaxNesting) {
    parser.error(parser.peek().range, fmt::format("this is nested more than {} levels deep", kMaxNesting),
                 "move a part of it into a function or a variable");
    parser.diagnostics_.raise_if_any();
    throw Abandon();  // if errors are muted
  }
  ++parser.depth_;
}

const Token& Parser::behind(std::size_t back) const { return back <= next_ ? tokens_[next_ - back] : tokens_.back(); }

const Token& Parser::advance() {
  const Token& token = peek();
  if (!at_end()) ++next_;
  return token;
}

bool Parser::at(std::string_view spelling, std::size_t ahead) const {
  const Token& token = peek(ahead);
  if (token.kind == TokenKind::Word && words_ignore_case_) return equals_ignoring_case(token.text, spelling);
  return (token.kind == TokenKind::Word || token.kind == TokenKind::Symbol) && token.text == spelling;
}

bool Parser::accept(std::string_view spelling) {
  if (!at(spelling)) return false;
  advance();
  return true;
}

const Token& Parser::expect(std::string_view spelling, std::string hint) {
  if (at(spelling)) return advance();
  if (spelling != ";" || peek().kind == TokenKind::Invalid) unexpected(quote(spelling), std::move(hint));
  const SourceRange gap = {previous().range.end, previous().range.end};
  const bool line_ends = at_end() || has(diagnostics_.source().text({gap.end, peek().range.begin}), '\n');
  if (!line_ends && !at("}")) unexpected("';'", "end the statement with ';', or put an operator between the values");
  error(gap, "expected ';' after " + quote(previous().text), "every statement ends with a semicolon");
  return previous();
}

void Parser::expect_closing(std::string_view spelling, const Token& opener) {
  if (accept(spelling)) return;
  if (diagnostics_.is_muted) throw Abandon();
  const FileLocation place = diagnostics_.source().place(opener.range);
  unexpected(quote(spelling),
             fmt::format("the {} at line {}, column {} is still open", quote(opener.text), place.line, place.column));
}

const Token& Parser::expect(TokenKind kind, std::string_view what, std::string hint) {
  if (peek().kind != kind) unexpected(what, std::move(hint));
  return advance();
}

const BinaryRule* Parser::binary_rule(std::span<const BinaryRule> rules, int min_level) const {
  for (const BinaryRule& rule : rules) {
    if (rule.level >= min_level && at(rule.spelling)) return &rule;
  }
  return nullptr;
}

void Parser::error(SourceRange range, std::string message, std::string hint) {
  diagnostics_.error(range, std::move(message), std::move(hint));
}

void Parser::warn(SourceRange range, std::string message, std::string hint) {
  diagnostics_.warning(range, std::move(message), std::move(hint));
}

void Parser::abandon(SourceRange range, std::string message, std::string hint) {
  error(range, std::move(message), std::move(hint));
  throw Abandon();
}

void Parser::unexpected(std::string_view wanted, std::string hint) {
  // The lexer has already said what is wrong with an invalid token.
  if (diagnostics_.is_muted || peek().kind == TokenKind::Invalid || previous().kind == TokenKind::Invalid)
    throw Abandon();
  explain_unexpected();
  abandon(peek().range, fmt::format("expected {}, found {}", wanted, at_end() ? "the end" : quote(peek().text)),
          std::move(hint));
}

// Whether the next token, which follows a `;` or a `}`, still belongs to the statement that is being skipped.
bool Parser::continues_statement() const {
  if (at("else") || at("elseif")) return true;
  return previous().text == "}" &&
         (at("catch") || at("finally") || at(")") || at("]") || at(",") || at(";") || at("="));
}

// Moves past the `;` or the block that ends the statement which began at token `start`.
void Parser::skip_statement(std::size_t start) {
  const std::size_t failed = next_;
  int open_braces = 0;
  int open_in_head = 0;  // the parentheses of `for (;;)`, whose semicolons end nothing
  for (next_ = start; !at_end();) {
    if (at("}") && open_braces == 0 && next_ > start && next_ >= failed) return;
    open_braces = std::max(0, open_braces + (at("{") ? 1 : 0) - (at("}") ? 1 : 0));
    if (at("function") || at("fun") || at("<-") || at("include") || at("use")) diagnostics_.lost_definitions = true;
    if (at("(") && (open_in_head > 0 || previous().text == "for")) ++open_in_head;
    if (open_in_head > 0 && (at(")") || at("{"))) open_in_head = at("{") ? 0 : open_in_head - 1;
    const bool last = (at(";") && open_in_head == 0) || at("}");
    advance();
    if (last && open_braces == 0 && next_ >= failed && !continues_statement()) return;
  }
}

}  // namespace scl
