#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/languages/scl/functions.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/library/library.hpp"
#include "interp/vm/long_decimal.hpp"
#include "interp/vm/page_writer.hpp"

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

// What stands before `??` may be missing, and so may the variable of which it is an element.
void allow_missing(Node& node) {
  if (node.kind == NodeKind::Index) {
    allow_missing(node.children[0]);
  } else if (node.kind == NodeKind::Global) {
    const SourceRange range = node.range;
    node = tree::make(NodeKind::OrNull, range, std::move(node));
  }
}

bool takes_bind_set(const Builtin& builtin, std::size_t position) {
  return builtin.first == Use::Template ? position == 1 : builtin.first == Use::BindSet && position == 0;
}

}  // namespace

// expression = fallback ["?" expression ":" expression]
Node SclParser::expression() {
  const Nested nested(*this);
  Node condition = fallback();
  if (at("|") && template_variables_ == nullptr) abandon(peek().range, "SCL has no '|'", "write || for 'or'");
  if (at("|")) abandon(peek().range, "there are no filters", "call a function: write upper($name) for name | upper");
  if (!at("?")) return condition;
  const SourceRange range = advance().range;
  if (at(":")) unexpected("a value", "for a default, write $a ?? $b");
  Node chosen = expression();
  expect(":", "write: condition ? value : other value");
  return tree::make(NodeKind::If, range, std::move(condition), std::move(chosen), expression());
}

// fallback = binary {"??" binary}
Node SclParser::fallback() {
  Node left = binary(0);
  if (!at("??")) return left;
  const Nested nested(*this);
  const SourceRange range = advance().range;
  allow_missing(left);
  return tree::make(NodeKind::Coalesce, range, std::move(left), fallback());
}

// binary = unary {operator unary}, by the levels of kOperators
Node SclParser::binary(int min_level) {
  Node left = unary();
  while (const BinaryRule* rule = binary_rule(kOperators, min_level)) {
    const SourceRange range = advance().range;
    const Operator op = compat_ && !strict_ && rule->op == Operator::Divide ? Operator::Remainder : rule->op;
    left = tree::combine(rule->kind, op, range, std::move(left), binary(rule->level + 1));
    if (rule->level == kComparisonLevel && binary_rule(kOperators, kComparisonLevel) != nullptr) {
      abandon(peek().range, "comparisons cannot be chained", "join them with &&, or use parentheses");
    }
  }
  return left;
}

// unary = "!" unary | ["-"] primary {element}
Node SclParser::unary() {
  const SourceRange start = peek().range;
  if (accept("!")) {
    const Nested nested(*this);
    return tree::make(NodeKind::Not, start, unary());
  }
  const bool negated = accept("-");
  if (negated && at("-")) unexpected("a value", "write -(-5)");
  if (negated && peek().kind == TokenKind::Number && !(strict_ && at_fraction())) {
    warn_of_fraction();
    if (const auto value = parse_integer("-" + std::string(peek().text)))
      return tree::integer(*value, start.to(advance().range));
  }
  Node node = primary();
  while (at("[") || at("->")) node = element(std::move(node));
  if (!negated) return node;
  return tree::combine(NodeKind::Binary, Operator::Subtract, start, tree::integer(0, start), std::move(node));
}

// element = "[" expression "]" | "->" word
Node SclParser::element(Node container) {
  const Token& opener = advance();
  Node key;
  if (opener.text == "->") {
    if (outline_ != nullptr && peek().kind != TokenKind::Word) return container;
    const Token& name = expect(TokenKind::Word, "a name", "for any other key, write it in brackets: $row[$key]");
    key = tree::text(name.text, name.range);
  } else {
    key = expression();
    expect_closing("]", opener);
  }
  return tree::make(NodeKind::Index, since(opener.range), std::move(container), std::move(key));
}

// Without `strict;` the point joins two texts, so the lexer gives a decimal as three tokens.
bool SclParser::at_fraction() const {
  return at(".", 1) && peek(2).kind == TokenKind::Number && peek(2).range.begin == peek().range.end + 1;
}

void SclParser::warn_of_fraction() {
  if (strict_ || !at_fraction() || (behind(1).text == "." && behind(2).kind == TokenKind::Number)) return;
  warn(peek().range.to(peek(2).range),
       fmt::format("{0}.{1} is no decimal here: without 'strict;' the point joins {0} and {1} as texts", peek().text,
                   peek(2).text),
       fmt::format(R"(start the file with strict; to compute with decimals, or write "{}.{}" to show it as it is)",
                   peek().text, peek(2).text));
}

// number = digits ["." digits]. Digits are text, but those that an integer would print the same are kept as one.
Node SclParser::number() {
  warn_of_fraction();
  const bool decimal = strict_ && at_fraction();
  const Token& token = advance();
  if (decimal) {
    advance();
    const SourceRange range = token.range.to(advance().range);
    const std::string_view text = diagnostics().source().text(range);
    std::optional<Decimal> value = Decimal::parse(text);
    if (!value) value = nearest_decimal(text);
    if (!value) {
      abandon(range, fmt::format("a number may have at most {} digits before the point", kMaxDecimalDigits),
              "put it in quotes to keep it as a text");
    }
    return tree::constant(DecimalLiteral{value->text()}, range);
  }
  const std::optional<std::int64_t> value = parse_integer(token.text);
  return value && std::to_string(*value) == token.text ? tree::integer(*value, token.range)
                                                       : tree::text(token.text, token.range);
}

// primary = number | text | command | variable | collection | function call | builtin call | "(" expression ")"
//         | "true" | "false" | "null"
Node SclParser::primary() {
  const Token& token = peek();
  if (token.kind == TokenKind::Number) return number();
  if (token.kind == TokenKind::String)
    return token.text.starts_with('`') ? command() : tree::text(advance().value, token.range);
  if (at("$")) return variable();
  if (at("#")) return function_call();
  if (at("[")) return collection();
  if ((at("true") || at("false") || at("null")) && !at("(", 1)) {
    return tree::constant(advance().text == "null" ? Literal() : Literal(token.text == "true"), token.range);
  }
  if (token.kind == TokenKind::Word) return builtin_call(false);
  if (outline_ != nullptr && !at("(")) return {};  // a value has yet to be typed
  if (!accept("(")) unexpected("a value");
  Node inner = expression();
  if (at("=")) unexpected("')'", "compare with ==; an assignment is a statement of its own");
  expect_closing(")", token);
  return inner;
}

std::string_view SclParser::name_after(std::string_view sigil, std::string_view what) {
  if (outline_ != nullptr && at(sigil)) return outline_name();
  if (!at(sigil) || peek(1).kind != TokenKind::Word) {
    const std::string hint = fmt::format("the name of {} is {} and a word, such as {}{}", what, sigil, sigil,
                                         peek().kind == TokenKind::Word ? peek().text : "total");
    expect(sigil, hint);
    unexpected("a name", hint);
  }
  advance();
  return advance().text;
}

// variable = "$" word
Node SclParser::variable() {
  const SourceRange start = peek().range;
  const std::string_view name = name_after("$", "a variable");
  if (template_variables_ != nullptr) {
    return tree::global(*template_variables_->insert(fmt::format("{}${}", kTemplateVariableMark, name)).first,
                        since(start));
  }
  if (name != "Return" || !context_.result) return tree::global("$" + std::string(name), since(start));
  return tree::local(*context_.result, since(start));
}

// collection = "[" [expression {"," expression}] "]" | "[" ":" "]" | "[" entry {"," entry} "]"
// entry = expression ":" expression
Node SclParser::collection() {
  const Token& opener = advance();
  if (accept(":")) {
    expect_closing("]", opener);
    return tree::make(NodeKind::Map, since(opener.range));
  }
  Node node = tree::make(NodeKind::List, opener.range);
  const Finally leave([this, outer = std::exchange(in_collection_, true)] { in_collection_ = outer; });
  const std::optional<std::size_t> link = link_with_values();
  separated(opener, "]", [&] {
    if (link && at(":", 1) && consists_of(peek().value, is_word))
      outline_->links[*link].variables.push_back("$" + peek().value);
    node.add(expression());
    if (node.children.size() == 1 && at(":")) node.kind = NodeKind::Map;
    if (node.kind == NodeKind::List) return;
    expect(":", "each entry of a map is key: value");
    node.add(expression());
  });
  return node;
}

// function call = "#" word "(" [expression {"," expression}] ")"
Node SclParser::function_call() {
  const SourceRange start = peek().range;
  const std::string name = "#" + std::string(name_after("#", "a function"));
  Node node = tree::make(NodeKind::Call, since(start), tree::global(name, since(start)));
  separated(expect("(", "call it with parentheses, even with no arguments; a comment starts with //"), ")",
            [&] { node.add(expression()); });
  return node;
}

// command = text in back quotes
Node SclParser::command() {
  const Token& token = advance();
  return tree::call(*find_library_function("system"), token.range, tree::text(token.value, token.range));
}

// builtin call = word "(" [expression {"," expression}] ")", where a bare word may name a bind set
Node SclParser::builtin_call(bool as_statement) {
  const Builtin* builtin = at("(", 1) ? find_library_function(peek().text) : nullptr;
  if (builtin == nullptr && outline_ != nullptr) return outline_unknown_word();
  if (builtin == nullptr) at("(", 1) ? unknown_function() : bare_word();
  const bool as_member = at_member();
  const Token& name = advance();
  Node node = tree::call(*builtin, name.range);
  node.assigns = runs_script_code(*builtin);
  separated(advance(), ")", [&] {
    if (outline_ != nullptr && node.children.empty()) outline_call(*builtin);
    const bool set = takes_bind_set(*builtin, node.children.size()) && peek().kind == TokenKind::Word && !at("(", 1);
    node.add(set ? tree::text(advance().text, name.range) : expression());
  });
  if (outline_ == nullptr && !builtin->accepts(node.children.size()))
    wrong_count(name, *builtin, node.children.size(), as_member);
  if (builtin->procedure && !as_statement) {
    error(name.range, fmt::format("{} gives no value", name.text), "call it as a statement of its own");
  }
  return node;
}

}  // namespace scl
