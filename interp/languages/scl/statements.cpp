#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/languages/languages.hpp"
#include "interp/languages/scl/dialect.hpp"
#include "interp/languages/scl/functions.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/languages/scl/strict_scope.hpp"
#include "interp/library/library.hpp"
#include "interp/templates/bind_sets.hpp"
#include "interp/warnings/code/scl.hpp"

namespace scl {
namespace {

constexpr auto kUpdates = std::to_array<BinaryRule>({
    {"+=", 0, NodeKind::Binary, Operator::Add},
    {"-=", 0, NodeKind::Binary, Operator::Subtract},
    {"*=", 0, NodeKind::Binary, Operator::Multiply},
    {".=", 0, NodeKind::Concat},
});

constexpr const char* kTryForm = "write: try { ... } catch $error { ... }";
constexpr const char* kBindForm = "write: bind NAME { Placeholder : \"file.html\"; }";

}  // namespace

Module lower_scl(Diagnostics& diagnostics, bool compat) { return SclParser(diagnostics, compat).parse_file(); }

SclParser::SclParser(Diagnostics& diagnostics, bool compat, Outline* outline)
    : Parser(diagnostics, SourceRange::between(0, diagnostics.source().text().size()), kSclTokens),
      compat_(compat),
      outline_(outline) {}

SclParser::SclParser(Diagnostics& diagnostics, SourceRange part, std::set<std::string>& variables, Outline* outline)
    : Parser(diagnostics, part, kSclTokens), strict_(true), template_variables_(&variables), outline_(outline) {}

// file = ["strict" ";"] {statement}
Module SclParser::parse_file() {
  skip_php_tag();
  strict_ = at("strict") && at(";", 1);
  if (strict_) advance();
  module_.dialect = strict_ ? &strict_dialect() : &scl_dialect(compat_);
  Node body = statements({}, false);
  module_.functions[0].body = std::move(body);
  if (diagnostics().warnings_for != WarningsFor::Nobody) find_warnings();
  if (strict_) finish_strict_file(module_, diagnostics());
  return std::move(module_);
}

// After an error some statements are missing, so nothing can be said of the variables.
void SclParser::find_warnings() {
  Node& top_level = module_.functions[0].body;
  std::swap(written_[0].body, top_level);
  find_code_warnings(written_, diagnostics());
  if (diagnostics().count() == 0) module_.variable_uses = find_variable_uses(written_, strict_);
  std::swap(written_[0].body, top_level);
  if (module_.variable_uses != nullptr && diagnostics().warnings_for == WarningsFor::Run)
    watch_free_reads(module_, *module_.variable_uses);
}

Node SclParser::statements(SourceRange start, bool braced) {
  Node all = tree::make(NodeKind::Block, start);
  each_statement(braced, [&] { all.add(statement()); });
  return all;
}

// block = "{" {statement} "}"
Node SclParser::block() {
  const Token& opener = expect("{", "put braces round the statements");
  Node node = statements(opener.range, true);
  expect_closing("}", opener);
  return node;
}

Node SclParser::statement() {
  if (outline_ == nullptr) return any_statement();
  outline_statement([this] { any_statement(); });
  return {};
}

// statement = ";" | block | conditional | for each | "while" expression statement | attempt | function definition
//           | bind | (jump | simple statement) ";"
Node SclParser::any_statement() {
  const Nested nested(*this);
  const Token& first = peek();
  if (accept(";")) return tree::make(NodeKind::Block, first.range);
  if (at("{")) return block();
  if (at("try")) return attempt();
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

// simple statement = global names | builtin call | function call | command | assignment
Node SclParser::simple_statement() {
  if (at("global")) return global_names();
  if (at("strict"))
    abandon(peek().range, "'strict;' must be the first statement of its file",
            "move it to the top, with its semicolon");
  if (at("catch")) abandon(peek().range, "this 'catch' has no 'try'", kTryForm);
  if (at("else")) abandon(peek().range, "this 'else' has no 'if'", "put braces round the statements of the 'if'");
  if (peek().kind == TokenKind::Word) return builtin_call(true);
  if (at("#") && peek(1).range.begin > peek().range.end && !at("(", 2))
    abandon(peek().range, "'#' starts the name of a function", "a comment starts with //");
  if (at("#")) return function_call();
  if (peek().kind == TokenKind::String && peek().text.starts_with('`')) return command();
  if (!at("$")) unexpected("a statement", at("/") ? "a comment starts with //" : "");
  return assignment();
}

// assignment = variable {element} ("=" | "+=" | "-=" | "*=" | ".=") expression
Node SclParser::assignment() {
  Node target = unary();
  const BinaryRule* update = binary_rule(kUpdates, 0);
  if (update == nullptr) {
    expect("=", "a statement that starts with a variable assigns to it: $name = value;");
    Node node = tree::assign(std::move(target), expression());
    if (at("=")) unexpected("the end of the statement", "assign one variable at a time: $a = 0; $b = 0;");
    return node;
  }
  const SourceRange range = advance().range;
  const bool of_element = target.kind == NodeKind::Index;
  Node value = tree::make(update->kind, range, of_element ? tree::make(NodeKind::Previous, target.range) : target);
  value.op = update->op;
  Node operand = expression();
  if (update->kind == NodeKind::Concat && operand.kind == NodeKind::Concat) {
    for (Node& part : operand.children) value.add(std::move(part));
  } else {
    value.add(std::move(operand));
  }
  Node node = tree::assign(std::move(target), std::move(value));
  node.reads_previous = of_element;
  return node;
}

// attempt = "try" block "catch" variable block
Node SclParser::attempt() {
  const SourceRange start = advance().range;
  Node body = block();
  expect("catch", kTryForm);
  if (!at("$")) unexpected("a variable", kTryForm);
  Node error = variable();
  return tree::make(NodeKind::Try, start, std::move(body), std::move(error), block());
}

// global names = "global" variable {"," variable}
Node SclParser::global_names() {
  const SourceRange start = advance().range;
  if (!strict_)
    abandon(start, "'global' is for strict files", "here a function can already assign its callers' variables");
  do {
    context_.globals.push_back("$" + std::string(name_after("$", "a variable")));
  } while (accept(","));
  return tree::make(NodeKind::Block, start);
}

// conditional = "if" expression ["then"] statement ["else" statement]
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

// for each = "foreach" variable ["," variable] "in" expression statement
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

std::string SclParser::parameter() {
  if (peek().kind == TokenKind::Word && at("$", 1)) abandon(peek().range, "a parameter has no type", "leave it out");
  std::string name = "$" + std::string(name_after("$", "a parameter"));
  if (outline_ != nullptr) outline_->functions.back().parameters.push_back(name);
  if (at("=")) {
    abandon(peek().range, "a parameter has no default",
            fmt::format("pass null, and start the function with {0} = {0} ?? default;", name));
  }
  return name;
}

// function definition = "function" "#" word "(" [variable {"," variable}] ")" statement
Node SclParser::function_definition() {
  advance();
  const SourceRange start = peek().range;
  FunctionTree function{.name = "#" + std::string(name_after("#", "a function")), .range = since(start)};
  if (outline_ != nullptr) outline_function(function);
  std::vector<std::string> parameters;
  separated(expect("("), ")", [&] {
    parameters.push_back(parameter());
    if (std::ranges::count(parameters, parameters.back()) > 1)
      error(previous().range, "two parameters have this name", "rename one");
  });
  const auto result = static_cast<std::uint32_t>(std::ranges::find(parameters, "$Return") - parameters.begin());
  const Context outer = std::exchange(context_, {.result = result});
  const Finally restore([&] { context_ = outer; });
  Node body = statement();
  if (diagnostics().warnings_for != WarningsFor::Nobody)
    written_.push_back({function.name, parameters, context_.globals, body});
  if (strict_) {
    lower_strict_function(function, parameters, context_.globals, std::move(body), diagnostics());
  } else {
    lower_function(function, parameters, std::move(body), compat_);
  }
  const SourceRange range = function.range;
  Node name = tree::global(function.name, range);
  module_.functions.push_back(std::move(function));
  return tree::make(NodeKind::Declare, range, std::move(name), tree::function(module_.functions.size() - 1, range));
}

// jump = "return" [expression] | "break" | "continue"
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

// bind = "bind" word "{" {binding} "}"
Node SclParser::bind() {
  const SourceRange start = advance().range;
  const Token& name = expect(TokenKind::Word, "the name of a bind set", kBindForm);
  const Node set = tree::text(name.text, name.range);
  const Token& opener = expect("{", kBindForm);
  Node all = tree::make(NodeKind::Block, start);
  each_statement(true, [&] {
    if (outline_ != nullptr) return outline_statement([&] { binding(set); });
    all.add(binding(set));
  });
  expect_closing("}", opener);
  if (all.children.empty()) all.add(tree::call(bind_builtin(), start, set));
  return all;
}

// binding = (word | "*" word | text) ":" expression {":" modifier} ";"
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
