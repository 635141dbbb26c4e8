#include "interp/languages/eval/parser.hpp"

#include "interp/base/system.hpp"
#include "interp/languages/eval/arrays.hpp"
#include "interp/languages/eval/habits.hpp"
#include "interp/languages/eval/runtime.hpp"
#include "interp/languages/languages.hpp"

namespace scl::eval {
namespace {

constexpr LexerRules kRules = {.symbols = "$(){};:,.=+-*/%<>!&|~[]?#@`^\\",
                               .symbol_pairs = "== != <= >= && || ::",
                               .slash_comments = true,
                               .block_comments = true,
                               .numbers = NumberSyntax::Decimal,
                               .quotes = "\"'",
                               .escapes = "ntr",
                               .unknown_escape = UnknownEscape::DropsBackslash};

constexpr auto kOperators = std::to_array<BinaryRule>({
    usual("*", 1),
    usual("/", 1),
    usual("%", 1),
    usual("&", 1),
    usual("&&", 1),
    usual("+", 0),
    usual("-", 0),
    {".", 0, NodeKind::Concat},
    {"eq", 0, NodeKind::Binary, Operator::SameText},
    {"ne", 0, NodeKind::Binary, Operator::OtherText},
    usual("==", 0),
    usual("!=", 0),
    usual("<", 0),
    usual("<=", 0),
    usual(">", 0),
    usual(">=", 0),
    usual("|", 0),
    usual("||", 0),
});

auto in_branch(Unit& unit) {
  ++unit.branch_depth();
  return Finally([&unit] { --unit.branch_depth(); });
}

// Makes the member accesses along an assigned place check for private members.
void prepare_for_assignment(Node& place) {
  if (place.kind != NodeKind::Index) return;
  Node& holder = place.children[0];
  if (holder.builtin != &kMembers) return prepare_for_assignment(holder);
  holder.builtin = &kMembersToAssign;
  holder.add(place.children[1]);
}

}  // namespace

CodeParser::CodeParser(Unit& unit, SourceRange part)
    : HabitParser(unit.diagnostics(), part, kRules, habits(), true), unit_(unit) {}

bool CodeParser::touches(std::size_t ahead) const {
  return (ahead == 0 ? previous() : peek(ahead - 1)).range.end == peek(ahead).range.begin;
}

// statements ::= {";" | statement [";"]}
// The semicolon may be left out only after a closing brace, before one, or at the end.
Node CodeParser::statements(SourceRange start, bool braced) {
  Node node = tree::make(NodeKind::Block, start);
  each_statement(braced, [&] {
    if (accept(";") || skip_foreign_comment()) return;
    if (!node.children.empty()) check_unused(diagnostics(), node.children.back());
    node.add(statement());
    if (at_end() || at("}")) return;
    if (previous().text != "}") end_statement();
  });
  return node;
}

// statement ::= nothing | block | conditional | while_loop | for_loop | definition | expression
// What opens with a brace or a keyword ends with its body: no operator may follow.
Node CodeParser::statement() {
  const Nested nested(*this);
  if (at(";")) return tree::make(NodeKind::Block, peek().range);
  const bool compound = at("{") || at("if") || at("while") || at("for") || at("function") || at("class");
  return compound ? primary() : expression();
}

// block ::= "{" statements "}"
Node CodeParser::block() {
  const Token& opener = expect("{");
  Node node = statements(opener.range, true);
  expect_closing("}", opener);
  return node;
}

// condition ::= "(" expression ")"
Node CodeParser::condition() {
  const Token& opener = expect("(");
  Node test = expression();
  expect_closing(")", opener);
  check_condition(diagnostics(), test);
  return test;
}

// conditional ::= "if" condition statement [[";"] "else" statement]
Node CodeParser::conditional() {
  const auto inside = in_branch(unit_);
  Node node = tree::make(NodeKind::If, peek().range);
  while (accept("if")) {
    node.add(condition());
    node.add(statement());
    if (at(";") && at("else", 1)) advance();
    if (!accept("else")) return node;
  }
  node.add(statement());
  return node;
}

// while_loop ::= "while" condition statement
Node CodeParser::while_loop() {
  const auto inside = in_branch(unit_);
  const SourceRange start = advance().range;
  Node test = condition();
  return tree::make(NodeKind::While, start, std::move(test), statement());
}

// list ::= [expression {"," expression}]
Node CodeParser::list_until(std::string_view end) {
  Node node = tree::make(NodeKind::Block, peek().range);
  separated(previous(), end, [&] { node.add(expression()); });
  return node;
}

// for_loop ::= "for" "(" list ";" list ";" list ")" statement
Node CodeParser::for_loop() {
  const SourceRange start = advance().range;
  expect("(");
  Node first = list_until(";");
  const auto inside = in_branch(unit_);
  Node test = list_until(";");
  Node step = list_until(")");
  if (test.children.empty()) test = tree::constant(true, start);
  if (test.children.size() == 1 && test.kind == NodeKind::Block) test = Node(std::move(test.children[0]));
  return tree::make(NodeKind::Block, start, std::move(first),
                    tree::make(NodeKind::While, start, std::move(test), statement(), std::move(step)));
}

// signature ::= [variable_name "="] (NAME ["::" NAME] | "~" NAME) "(" [variable_name {"," variable_name}] ")"
Signature CodeParser::signature(bool is_class) {
  Signature result;
  if (at("$")) {
    result.result = variable_name();
    expect("=", "write: function $result = name($a, $b) { ... }");
  }
  const bool deconstructor = !is_class && accept("~");
  const Token& name = expect(TokenKind::Word, "a name");
  result.range = name.range;
  if (is_class || deconstructor) {
    result.class_name = name.text;
    result.name = deconstructor ? kDeconstructor : "";
  } else if (accept("::")) {
    result.class_name = name.text;
    result.name = expect(TokenKind::Word, "the name of a method").text;
  } else {
    result.name = name.text;
  }
  separated(expect("("), ")", [&] { result.parameters.push_back(variable_name()); });
  return result;
}

// parent_call ::= [":" NAME arguments]
Node CodeParser::parent_call(const Signature& child) {
  if (!accept(":")) {
    unit_.definitions().set_parent(child.class_name, "", child.range);
    return tree::make(NodeKind::Block, child.range);
  }
  const Token& parent = expect(TokenKind::Word, "the parent class");
  unit_.definitions().set_parent(child.class_name, parent.text, parent.range);
  return arguments(tree::make(NodeKind::Call, parent.range, Definitions::constructor_named(parent.text, parent.range),
                              tree::local(0, parent.range)));
}

// definition ::= "function" signature block | "class" signature parent_call block
Node CodeParser::definition() {
  const bool is_class = at("class");
  advance();
  const Signature head = signature(is_class);
  unit_.begin_function(head);
  try {
    Node body = tree::make(NodeKind::Block, head.range);
    if (is_class) body.add(parent_call(head));
    body.add(block());
    unit_.end_function(std::move(body));
  } catch (const Abandon&) {
    unit_.drop_function();
    throw;
  }
  return tree::text("", head.range);
}

// expression ::= operation
Node CodeParser::expression() {
  const SourceRange start = peek().range;
  std::vector<WrittenOperator> written;
  Node node = operation(0, written);
  check_grouping(diagnostics(), since(start), written);
  return node;
}

// operation ::= unary {OPERATOR unary}, by the levels of kOperators
Node CodeParser::operation(int min_level, std::vector<WrittenOperator>& written) {
  const Nested nested(*this);
  Node left = unary();
  while (const BinaryRule* rule = binary_rule(kOperators, min_level)) {
    const SourceRange range = advance().range;
    if (left.kind == NodeKind::Return && rule->kind != NodeKind::Or && rule->kind != NodeKind::And)
      warn(range, "return(...) has left the function before this", "put all of the value inside: return(($a + 1) * 2)");
    written.push_back({rule, range});
    const auto inside = in_branch(unit_);
    left = tree::combine(rule->kind, rule->op, range, std::move(left), operation(rule->level + 1, written));
    if (left.kind == NodeKind::Binary) check_operands(diagnostics(), left);
  }
  return left;
}

// unary ::= ("!" | "-") unary | primary
Node CodeParser::unary() {
  const SourceRange start = peek().range;
  if (!at("!") && !at("-")) return primary();
  const Nested nested(*this);
  if (at("-") && at("-", 1) && at("$", 2) && touches(1))
    warn(start.to(peek(1).range), "this negates twice, and changes nothing: Eval has no '--'", "write $a = $a - 1");
  if (advance().text == "!") return tree::make(NodeKind::Not, start, unary());
  return tree::combine(NodeKind::Binary, Operator::Subtract, start, tree::constant(0.0, start), unary());
}

// primary ::= STRING | number | block | conditional | while_loop | for_loop | definition | instantiation | call
//           | "(" expression ")" | place ["=" expression]
Node CodeParser::primary() {
  const Token& token = peek();
  if (token.kind == TokenKind::String) {
    if (token.text.starts_with('"') && has(token.text, '$')) unit_.note_string_with_dollar(token.range);
    return tree::text(advance().value, token.range);
  }
  if (token.kind == TokenKind::Number || (at(".") && peek(1).kind == TokenKind::Number && touches(1))) return number();
  if (at("{")) return block();
  if (at("if")) return conditional();
  if (at("while")) return while_loop();
  if (at("for")) return for_loop();
  if (at("function") || at("class")) return definition();
  if (at("new")) return instantiation();
  if (token.kind == TokenKind::Word) return call();
  if (accept("(")) {
    Node inner = expression();
    expect_closing(")", token);
    return inner;
  }
  if (!at("$")) unexpected("a value");
  Node node = place();
  if (!at("=")) return node;
  if (node.kind == NodeKind::Block)
    abandon(peek().range, "a method's result cannot be assigned to", "compare with == or eq");
  advance();
  prepare_for_assignment(node);
  return tree::assign(std::move(node), expression());
}

// number ::= NUMBER | "." NUMBER
Node CodeParser::number() {
  const SourceRange start = peek().range;
  accept(".");
  advance();
  const std::optional<double> value = parse_decimal(diagnostics().source().text(since(start)));
  if (!value) abandon(since(start), "this number has two decimal points", "put spaces round a dot that joins texts");
  return tree::constant(*value, since(start));
}

// variable_name ::= "$" (NAME | NUMBER) {NAME | NUMBER}, with no space in it
std::string CodeParser::variable_name() {
  const SourceRange start = expect("$", "a variable starts with $").range;
  while (touches() && (peek().kind == TokenKind::Word || peek().kind == TokenKind::Number)) advance();
  if (previous().range.end == start.end) unexpected("a name straight after the $");
  return std::string(diagnostics().source().text(since(start)));
}

// place ::= variable_name {key | "." NAME [arguments]}
// A variable with the keys, members and method calls that touch it.
Node CodeParser::place() {
  const SourceRange start = peek().range;
  const std::string name = variable_name();
  Node node = unit_.variable(name, since(start));
  if (is_one_of(name, {"$_GET", "$_POST", "$_REQUEST"}) && (at("{") || at("[")))
    warn(node.range, name + " is a variable like any other in Eval",
         "the request's fields are in $param: $param{name}");
  while (touches()) {
    if (at("{")) {
      Node index = key();
      node = tree::make(NodeKind::Index, since(start), std::move(node), std::move(index));
      continue;
    }
    if (!at(".") || peek(1).kind != TokenKind::Word || !touches(1)) break;
    advance();
    const Token& member = advance();
    const Node label = tree::text(member.text, member.range);
    if (!at("(")) {
      node = tree::make(NodeKind::Index, member.range, tree::call(kMembers, member.range, std::move(node)), label);
      continue;
    }
    const Node object = unit_.temporary(member.range);
    node = tree::make(
        NodeKind::Block, member.range, tree::assign(object, std::move(node)),
        arguments(tree::make(NodeKind::Call, member.range, tree::call(kMethod, member.range, object, label), object)));
  }
  return node;
}

// key ::= "{" (WORD | expression) "}"
Node CodeParser::key() {
  const Token& opener = advance();
  const std::size_t length = at("}", 1) ? 1 : 2;  // `1st` is two tokens
  const SourceRange word = peek().range.to(peek(length - 1).range);
  Node node;
  if (at("}", length) && consists_of(diagnostics().source().text(word), is_word)) {
    node = tree::text(diagnostics().source().text(word), word);
    while (!at("}")) advance();
  } else {
    node = expression();
    if (node.kind != NodeKind::Constant && node.kind != NodeKind::Concat)
      node = tree::call(kKey, word, std::move(node));
  }
  expect_closing("}", opener);
  return node;
}

Node CodeParser::parse_key() {
  try {
    Node node = key();
    if (!at_end()) unexpected("the end of the key");
    return node;
  } catch (const Abandon&) {
    return {};
  }
}

// arguments ::= "(" list ")"
Node CodeParser::arguments(Node call) {
  separated(expect("(", "a word is a function's name; text goes in quotes, and a variable starts with $"), ")",
            [&] { call.add(expression()); });
  return call;
}

// call ::= "my" "(" [variable_name {"," variable_name}] ")" | NAME arguments
Node CodeParser::call() {
  const std::string name = lower(peek().text);
  const SourceRange range = peek().range;
  if (name == "else") unexpected("a statement", "put braces round the statements of the 'if'");
  Node callee = unit_.definitions().function_named(advance().text, range);
  if (name == "my") {
    Node node = tree::make(NodeKind::Block, range);
    separated(expect("("), ")", [&] { node.add(unit_.make_local(variable_name(), range)); });
    return node;
  }
  if (name != "return" && name != "delete") return arguments(tree::make(NodeKind::Call, range, std::move(callee)));
  Node given = arguments(tree::make(NodeKind::Block, range));
  if (given.children.size() > 1)
    error(range, fmt::format("{} takes one argument", name), "join the values, or remove the others");
  if (name == "return")
    return tree::make(NodeKind::Return, range, given.children.empty() ? unit_.result(range) : std::move(given));
  const Node object = unit_.temporary(range);
  return tree::make(NodeKind::Block, range, tree::assign(object, std::move(given)),
                    tree::make(NodeKind::Call, range, tree::call(kDeconstructorOf, range, object), object),
                    tree::call(kMarkDeleted, range, object));
}

// instantiation ::= "new" NAME arguments
Node CodeParser::instantiation() {
  advance();
  const Token& name = expect(TokenKind::Word, "the name of a class");
  const SourceRange range = name.range;
  const Node object = unit_.temporary(range);
  return tree::make(
      NodeKind::Block, range,
      tree::assign(object, tree::call(kNewObject, range, tree::text(name.text, range),
                                      Definitions::class_named(name.text, range))),
      arguments(tree::make(NodeKind::Call, range, Definitions::constructor_named(name.text, range), object)), object);
}

}  // namespace scl::eval

namespace scl {

Module lower_eval_program(Diagnostics& diagnostics) {
  eval::Unit unit(diagnostics);
  return unit.finish(eval::CodeParser(unit, SourceRange::between(0, diagnostics.source().text().size())).parse());
}

}  // namespace scl
