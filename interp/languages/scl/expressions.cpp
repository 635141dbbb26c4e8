#include "interp/base/text.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/library/library.hpp"

namespace scl {
namespace {

constexpr int kComparisonLevel = 2;

constexpr auto kOperators = std::to_array<BinaryRule>({
    usual("||", 0),
    usual("&&", 1),
    usual("==", kComparisonLevel),
    usual("!=", kComparisonLevel),
    usual("<", kComparisonLevel),
    usual("<=", kComparisonLevel),
    usual(">", kComparisonLevel),
    usual(">=", kComparisonLevel),
    {".", 3, NodeKind::Concat},
    usual("+", 4),
    usual("-", 4),
    usual("*", 5),
    usual("/", 5),
    usual("%", 5),
});

// Digits are text. Those that an integer would print the same are kept as one.
Node number(const Token& token) {
  const std::optional<std::int64_t> value = parse_integer(token.text);
  return value && std::to_string(*value) == token.text ? tree::integer(*value, token.range)
                                                       : tree::text(token.text, token.range);
}

bool takes_bind_set(const Builtin& builtin, std::size_t position) {
  return builtin.first == Use::Template ? position == 1 : builtin.name == "unbind" && position == 0;
}

}  // namespace

Node SclParser::expression(int min_level) {
  const Nested nested(*this);
  Node left = unary();
  while (const BinaryRule* rule = binary_rule(kOperators, min_level)) {
    const SourceRange range = advance().range;
    const Operator op = compat_ && rule->op == Operator::Divide ? Operator::Remainder : rule->op;
    left = tree::combine(rule->kind, op, range, std::move(left), expression(rule->level + 1));
    if (rule->level == kComparisonLevel && binary_rule(kOperators, kComparisonLevel) != nullptr) {
      abandon(peek().range, "comparisons cannot be chained", "join them with &&, or use parentheses");
    }
  }
  return left;
}

Node SclParser::unary() {
  const SourceRange start = peek().range;
  if (accept("!")) {
    const Nested nested(*this);
    return tree::make(NodeKind::Not, start, unary());
  }
  const bool negated = accept("-");
  if (negated && at("-")) unexpected("a value", "write -(-5)");
  if (negated && peek().kind == TokenKind::Number) {
    if (const auto value = parse_integer("-" + std::string(peek().text)))
      return tree::integer(*value, start.to(advance().range));
  }
  Node node = primary();
  while (at("[")) {
    const Token& opener = advance();
    Node key = expression();
    expect_closing("]", opener);
    node = tree::make(NodeKind::Index, since(opener.range), std::move(node), std::move(key));
  }
  if (!negated) return node;
  return tree::combine(NodeKind::Binary, Operator::Subtract, start, tree::integer(0, start), std::move(node));
}

Node SclParser::primary() {
  const Token& token = peek();
  if (token.kind == TokenKind::Number) return number(advance());
  if (token.kind == TokenKind::String)
    return token.text.starts_with('`') ? command() : tree::text(advance().value, token.range);
  if (at("$")) return variable();
  if (at("#")) return function_call();
  if (at("[")) return collection();
  if ((at("true") || at("false") || at("null")) && !at("(", 1)) {
    return tree::constant(advance().text == "null" ? Literal() : Literal(token.text == "true"), token.range);
  }
  if (token.kind == TokenKind::Word) return builtin_call(false);
  if (!accept("(")) unexpected("a value");
  Node inner = expression();
  expect_closing(")", token);
  return inner;
}

std::string_view SclParser::name_after(std::string_view sigil, std::string_view what) {
  const std::string hint = fmt::format("the name of {} is {} and a word, such as {}total", what, sigil, sigil);
  expect(sigil, hint);
  return expect(TokenKind::Word, "a name", hint).text;
}

Node SclParser::variable() {
  const SourceRange start = peek().range;
  const std::string_view name = name_after("$", "a variable");
  if (name != "Return" || !context_.result) return tree::global("$" + std::string(name), since(start));
  return tree::local(*context_.result, since(start));
}

Node SclParser::collection() {
  const Token& opener = advance();
  if (accept(":")) {
    expect_closing("]", opener);
    return tree::make(NodeKind::Map, since(opener.range));
  }
  Node node = tree::make(NodeKind::List, opener.range);
  separated(opener, "]", [&] {
    node.add(expression());
    if (node.children.size() == 1 && at(":")) node.kind = NodeKind::Map;
    if (node.kind == NodeKind::List) return;
    expect(":", "each entry of a map is key: value");
    node.add(expression());
  });
  return node;
}

Node SclParser::function_call() {
  const SourceRange start = peek().range;
  const std::string name = "#" + std::string(name_after("#", "a function"));
  Node node = tree::make(NodeKind::Call, since(start), tree::global(name, since(start)));
  separated(expect("(", "call it with parentheses, even with no arguments; a comment starts with //"), ")",
            [&] { node.add(expression()); });
  return node;
}

Node SclParser::command() {
  const Token& token = advance();
  return tree::call(*find_library_function("system"), token.range, tree::text(token.value, token.range));
}

void SclParser::bare_word() {
  const Token& word = peek();
  std::string hint = fmt::format("a variable is ${}; text and file names go in double quotes", word.text);
  if (previous().text == ";" || previous().text == "}" || previous().text == "{" || &previous() == &word) {
    hint =
        spelling_hint(word.text, {"if", "else", "while", "foreach", "function", "bind", "return", "break", "continue"},
                      fmt::format("assign with ${0} = ...; run a program with system(\"{0} ...\");", word.text));
  }
  const Builtin* builtin = at(".", 1) ? nullptr : find_library_function(word.text);
  if (builtin != nullptr) hint = "call it as " + builtin->signature();
  abandon(word.range, "unexpected word " + quote(word.text), hint);
}

Node SclParser::builtin_call(bool as_statement) {
  if (!at("(", 1)) bare_word();
  const Token& name = advance();
  const Builtin* builtin = find_library_function(name.text);
  if (builtin == nullptr) {
    abandon(
        name.range, "unknown function " + quote(name.text),
        spelling_hint(name.text, library_names(), fmt::format("call a function of your own as #{}(...)", name.text)));
  }
  Node node = tree::call(*builtin, name.range);
  separated(advance(), ")", [&] {
    const bool set = takes_bind_set(*builtin, node.children.size()) && peek().kind == TokenKind::Word && !at("(", 1);
    node.add(set ? tree::text(advance().text, name.range) : expression());
  });
  if (!builtin->accepts(node.children.size())) {
    const Diagnostic wrong = builtin->arity_error(node.children.size());
    abandon(name.range, wrong.message, wrong.hint);
  }
  if (builtin->procedure && !as_statement) {
    error(name.range, fmt::format("{} gives no value", name.text), "call it as a statement of its own");
  }
  return node;
}

}  // namespace scl
