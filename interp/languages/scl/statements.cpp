#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/languages/languages.hpp"
#include "interp/languages/scl/dialect.hpp"
#include "interp/languages/scl/functions.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/library/library.hpp"
#include "interp/templates/bind_sets.hpp"

namespace scl {
namespace {

constexpr LexerRules kRules = {.symbols = "$#(){}[];:,.=+-*/%<>!",
                               .symbol_pairs = "== != <= >= && ||",
                               .slash_comments = true,
                               .block_comments = true,
                               .quotes = "\"`",
                               .doubled_quotes = true};

constexpr const char* kBindForm = "write: bind NAME { Placeholder : \"file.html\"; }";

}  // namespace

Module lower_scl(Diagnostics& diagnostics, bool compat) { return SclParser(diagnostics, compat).parse_file(); }

SclParser::SclParser(Diagnostics& diagnostics, bool compat)
    : Parser(diagnostics, SourceRange::between(0, diagnostics.source().text().size()), kRules), compat_(compat) {}

Module SclParser::parse_file() {
  module_.dialect = &scl_dialect(compat_);
  Node body = statements({}, false);
  module_.functions[0].body = std::move(body);
  return std::move(module_);
}

Node SclParser::statements(SourceRange start, bool braced) {
  Node block = tree::make(NodeKind::Block, start);
  each_statement(braced, [&] { block.add(statement()); });
  return block;
}

Node SclParser::statement() {
  const Nested nested(*this);
  const Token& first = peek();
  if (accept(";")) return tree::make(NodeKind::Block, first.range);
  if (accept("{")) {
    Node block = statements(first.range, true);
    expect_closing("}", first);
    return block;
  }
  if (at("if")) return conditional();
  if (at("foreach")) return for_each();
  if (at("function")) return function_definition();
  if (at("bind")) return bind();
  if (accept("while")) {
    Node condition = expression();
    return tree::make(NodeKind::While, first.range, std::move(condition), loop_body());
  }
  Node node = at("return") || at("break") || at("continue") ? jump() : simple_statement();
  expect(";");
  return node;
}

Node SclParser::simple_statement() {
  if (at("else")) abandon(peek().range, "this 'else' has no 'if'", "put braces round the statements of the 'if'");
  if (peek().kind == TokenKind::Word) return builtin_call(true);
  if (at("#")) return function_call();
  if (peek().kind == TokenKind::String && peek().text.starts_with('`')) return command();
  if (!at("$")) unexpected("a statement", at("/") ? "a comment starts with //" : "");
  Node target = unary();
  expect("=", "a statement that starts with a variable assigns to it: $name = value;");
  return tree::assign(std::move(target), expression());
}

Node SclParser::conditional() {
  Node node = tree::make(NodeKind::If, peek().range);
  while (accept("if")) {
    node.add(expression());
    if (at("=")) unexpected("a statement", "compare with ==");
    accept("then");
    node.add(statement());
    if (at(";") && at("else", 1)) advance();
    if (!accept("else")) return node;
  }
  node.add(statement());
  return node;
}

Node SclParser::loop_body() {
  ++context_.loops;
  const Finally leave([this] { --context_.loops; });
  return statement();
}

Node SclParser::for_each() {
  const SourceRange start = advance().range;
  const char* form = "write: foreach $item in $list, or foreach $key, $value in $map";
  if (!at("$")) unexpected("a variable", form);
  Node value = variable();
  std::optional<Node> key;
  if (accept(",")) key = std::exchange(value, variable());
  expect("in", form);
  Node collection = expression();
  Node node = tree::make(NodeKind::ForEach, start, std::move(collection), loop_body(), std::move(value));
  if (key) node.add(std::move(*key));
  return node;
}

Node SclParser::function_definition() {
  advance();
  const SourceRange start = peek().range;
  FunctionTree function{.name = "#" + std::string(name_after("#", "a function")), .range = since(start)};
  std::vector<std::string> parameters;
  separated(expect("("), ")", [&] {
    parameters.push_back("$" + std::string(name_after("$", "a parameter")));
    if (std::ranges::count(parameters, parameters.back()) > 1)
      error(previous().range, "two parameters have this name", "rename one");
  });
  const auto result = static_cast<std::uint32_t>(std::ranges::find(parameters, "$Return") - parameters.begin());
  const Context outer = std::exchange(context_, {.result = result});
  const Finally restore([&] { context_ = outer; });
  lower_function(function, parameters, statement(), compat_);
  const SourceRange range = function.range;
  Node name = tree::global(function.name, range);
  module_.functions.push_back(std::move(function));
  return tree::make(NodeKind::Declare, range, std::move(name), tree::function(module_.functions.size() - 1, range));
}

Node SclParser::jump() {
  const Token& word = advance();
  if (word.text != "return") {
    if (context_.loops == 0)
      abandon(word.range, fmt::format("'{}' is not inside a loop", word.text), "leave a function with 'return'");
    return tree::make(word.text == "break" ? NodeKind::Break : NodeKind::Continue, word.range);
  }
  if (!at(";")) return tree::make(NodeKind::Return, word.range, expression());
  return tree::make(NodeKind::Return, word.range,
                    context_.result ? tree::local(*context_.result, word.range) : tree::constant({}, word.range));
}

Node SclParser::bind() {
  const SourceRange start = advance().range;
  const Token& name = expect(TokenKind::Word, "the name of a bind set", kBindForm);
  const Node set = tree::text(name.text, name.range);
  const Token& opener = expect("{", kBindForm);
  Node block = tree::make(NodeKind::Block, start);
  each_statement(true, [&] { block.add(binding(set)); });
  expect_closing("}", opener);
  if (block.children.empty()) block.add(tree::call(bind_builtin(), start, set));
  return block;
}

Node SclParser::binding(const Node& set) {
  const SourceRange start = peek().range;
  std::string placeholder = peek().value;
  if (peek().kind == TokenKind::String && !placeholder.empty()) {
    advance();
  } else {
    const bool starred = accept("*");
    const std::string_view word =
        expect(TokenKind::Word, "a placeholder", "it is a word, *word, or a text in double quotes").text;
    placeholder = starred ? "*" + lower(word) : std::string(word);
  }
  const SourceRange range = since(start);
  expect(":", kBindForm);
  Node value = expression();
  Modifier modifier = Modifier::File;
  while (accept(":")) {
    const Token& word = expect(TokenKind::Word, kModifierNames);
    const std::optional<Modifier> named = modifier_named(word.text);
    if (!named) {
      error(word.range, "unknown modifier " + quote(word.text),
            spelling_hint(word.text, {"SSI", "TEXT", "HTML", "RUN"}, fmt::format("use {}", kModifierNames)));
    }
    modifier = named.value_or(Modifier::Text);
  }
  expect(";");
  return tree::call(bind_builtin(), range, set, tree::text(placeholder, range), std::move(value),
                    tree::integer(static_cast<int>(modifier), range));
}

}  // namespace scl
