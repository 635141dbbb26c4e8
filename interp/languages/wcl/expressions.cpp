#include <cmath>

#include "interp/languages/wcl/habits.hpp"
#include "interp/languages/wcl/parser.hpp"
#include "interp/languages/wcl/runtime.hpp"
#include "interp/library/library.hpp"

namespace scl::wcl {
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
    usual("+", 3),
    usual("-", 3),
    usual("*", 4),
    usual("/", 4),
    usual("%", 4),
});

// The manual's keywords, and Java's.
constexpr std::string_view kReserved =
    " abstract boolean break byte case catch class const continue declare default do double else extends false final "
    "finally for function global goto if implements import instanceof interface long native new package private "
    "protected public return short static strictfp super switch synchronized this throw throws transient true try "
    "void volatile while ";

// The functions of the shared library that take strings and give a string.
const std::vector<std::string_view> kLibraryFunctions = {
    "param", "cookie", "header", "method", "path_info", "body", "session", "read", "raw", "url_encode", "markdown"};

std::string conversion_hint(Type given, Type wanted) {
  if (wanted.is(Base::String)) return "to make a string of a value, write \"\" + value";
  if (wanted.is(Base::Paragraph) && given.is(Base::String)) return R"(write Paragraph p; p.add("text");)";
  if (wanted.is_number() && (given.is_number() || given.is(Base::String)))
    return fmt::format("convert it with {}(value)", wanted.name());
  return wanted.is(Base::Bool) ? R"(compare it with something, as in n != 0 or s != "")"
                               : "WCL converts no types by itself";
}

}  // namespace

std::optional<Base> WclParser::type_ahead(std::size_t ahead) const {
  const auto* found = std::ranges::find_if(kTypeNames, [&](std::string_view name) { return at(name, ahead); });
  return found == kTypeNames.end() ? std::nullopt : std::optional(static_cast<Base>(found - kTypeNames.begin()));
}

// Whether a declaration comes next that has another language's word for its type.
bool WclParser::at_foreign_type() const {
  const bool is_one =
      !form_for(peek().text, foreign_types()).empty() || is_one_of(peek().text, {"var", "let", "const", "auto"});
  return is_one && peek(1).kind == TokenKind::Word;
}

// base_type ::= one of kTypeNames
Base WclParser::base_type() {
  if (at_foreign_type()) {  // the declaration still counts, so that each use of its name is not an error too
    const Token& word = advance();
    const std::string_view meant = form_for(word.text, foreign_types());
    error(word.range, fmt::format("WCL has no type {}", quote(word.text)),
          meant.empty() ? fmt::format("name the type, which is int, float, bool, string or an object's: int {} = 1;",
                                      peek(type_ahead() ? 1 : 0).text)
                        : fmt::format("write {} {}", meant, peek().text));
    if (!type_ahead()) return static_cast<Base>(std::ranges::find(kTypeNames, meant) - kTypeNames.begin());
  }
  const std::optional<Base> base = type_ahead();
  if (!base) {
    unexpected("a type", spelling_hint(peek().text, {kTypeNames.begin(), kTypeNames.end()},
                                       "such as int or string; each parameter has one, as in f(int a)"));
  }
  advance();
  return *base;
}

// empty_dimensions ::= {"[" "]"}
int WclParser::empty_dimensions() {
  int dimensions = 0;
  for (; accept("["); ++dimensions) expect("]", "this array takes no size");
  return dimensions;
}

// identifier ::= a NAME that is neither a type nor reserved
const Token& WclParser::identifier() {
  if (type_ahead() || (peek().kind == TokenKind::Word && has(kReserved, fmt::format(" {} ", peek().text)))) {
    explain_unexpected();
    abandon(peek().range, quote(peek().text) + " is a reserved word", "choose another name");
  }
  return expect(TokenKind::Word, "a name");
}

Node WclParser::checked(Typed value, Type wanted, std::string_view what) {
  if (!value.type.fits(wanted)) {
    error(value.node.range, fmt::format("{} must be {}, not {}", what, wanted.name(), value.type.name()),
          conversion_hint(value.type, wanted));
  }
  return std::move(value.node);
}

Node WclParser::fresh(Base base, SourceRange range) {
  if (!first_object_ && Type{base}.is_object()) first_object_ = range;
  return tree::call(kNewValue, range, tree::integer(static_cast<int>(base), range));
}

// expression ::= ("!" expression | unary) {OPERATOR expression}, by the levels of kOperators
WclParser::Typed WclParser::expression(int min_level) {
  const Nested nested(*this);
  Typed left;
  if (const SourceRange start = peek().range;
      min_level <= kComparisonLevel && accept("!")) {  // looser than a comparison
    left = {tree::make(NodeKind::Not, start, checked(expression(kComparisonLevel), {Base::Bool}, "the operand of '!'")),
            {Base::Bool}};
  } else {
    left = unary();
  }
  while (const BinaryRule* rule = binary_rule(kOperators, min_level)) {
    const SourceRange range = advance().range;
    left = binary(*rule, range, std::move(left), expression(rule->level + 1));
  }
  if (at("?") || at(".")) explain_unexpected();
  if (at("."))
    abandon(peek().range, "a dot cannot stand in an expression", "join strings with +; a method gives no value");
  if (at("&") || at("|"))
    abandon(peek().range, quote(peek().text) + " is not an operator", fmt::format("write {0}{0}", peek().text));
  return left;
}

WclParser::Typed WclParser::binary(const BinaryRule& rule, SourceRange range, Typed left, Typed right) {
  const Type a = left.type;
  const Type b = right.type;
  const bool arithmetic = rule.level > kComparisonLevel;
  const bool joins = arithmetic && rule.op == Operator::Add && a.dimensions + b.dimensions == 0 &&
                     (a.is(Base::String) || b.is(Base::String) || a.is_object() || b.is_object());
  bool valid = a.is(Base::Bool) && b.is(Base::Bool);
  if (arithmetic) valid = joins || (a.is_number() && a == b);
  if (rule.level == kComparisonLevel) {
    valid = (a.is_number() && b.is_number()) || (is_equality(rule.op) && a == b && a.dimensions == 0);
  }
  if (a.is_unknown() || b.is_unknown()) return {};
  if (!valid) {
    error(range, fmt::format("'{}' cannot take {} and {}", rule.spelling, a.name(), b.name()),
          a.is_number() && b.is_number() && arithmetic
              ? "int and float never mix: write 2.0 for 2, or float(n) for n"
              : "WCL converts no types by itself: write int(value), float(value) or string(value)");
    return {};
  }
  // An object gives its HTML as of this moment, before later operands can change it.
  if (joins && a.is_object()) left.node = tree::call(kAsString, range, std::move(left.node));
  if (joins && b.is_object()) right.node = tree::call(kAsString, range, std::move(right.node));
  Node node =
      tree::combine(joins ? NodeKind::Concat : rule.kind, rule.op, range, std::move(left.node), std::move(right.node));
  if (joins || !arithmetic) return {std::move(node), {joins ? Base::String : Base::Bool}};
  return {tree::make(NodeKind::Narrow, range, std::move(node)), a};
}

// unary ::= ("!" | "-" | "+") unary | postfix
WclParser::Typed WclParser::unary() {
  if (!at("-") && !at("+") && !at("!")) return postfix();
  const Nested nested(*this);
  const Token& sign = advance();
  if (sign.text == "!")
    return {tree::make(NodeKind::Not, sign.range, checked(unary(), {Base::Bool}, "the operand of '!'")), {Base::Bool}};
  if (sign.text == "-" && peek().kind == TokenKind::Number) return number(true);
  Typed operand = unary();
  if (!operand.type.is_number() && !operand.type.is_unknown()) {
    error(sign.range, fmt::format("'{}' needs int or float, not {}", sign.text, operand.type.name()));
    return {};
  }
  if (sign.text == "+") return operand;
  const Type type = operand.type;
  Node minus_one = type.is(Base::Float) ? tree::constant(-1.0, sign.range) : tree::integer(-1, sign.range);
  return binary({"-", 4, NodeKind::Binary, Operator::Multiply}, sign.range, {std::move(minus_one), type},
                std::move(operand));
}

// postfix ::= primary {"[" expression "]"}
WclParser::Typed WclParser::postfix() {
  Typed value = primary();
  while (at("[")) {
    const Token& opener = advance();
    Node index = checked(expression(), {Base::Int}, "an index");
    expect_closing("]", opener);
    if (value.type.dimensions == 0 && !value.type.is_unknown())
      error(opener.range, value.type.name() + " is not an array", "remove the index");
    value = {tree::make(NodeKind::Index, since(opener.range), std::move(value.node), std::move(index)),
             value.type.dimensions == 0 ? Type() : Type{value.type.base, value.type.dimensions - 1}};
  }
  return value;
}

// primary ::= number | STRING | "true" | "false" | ["new"] construction | call | identifier | "(" expression ")"
WclParser::Typed WclParser::primary() {
  const Token& token = peek();
  if (token.kind == TokenKind::Number) return number(false);
  if (token.kind == TokenKind::String) return {tree::text(advance().value, token.range), {Base::String}};
  if (at("true") || at("false")) return {tree::constant(advance().text == "true", token.range), {Base::Bool}};
  if (accept("new") || type_ahead()) return construction();
  if (token.kind == TokenKind::Word) {
    identifier();
    return at("(") ? call(token) : variable(token);
  }
  if (!accept("(")) unexpected("a value");
  Typed inner = expression();
  expect_closing(")", token);
  return inner;
}

// number ::= NUMBER
WclParser::Typed WclParser::number(bool negated) {
  const Token& token = advance();
  const std::string text = (negated ? "-" : "") + std::string(token.text);
  if (!consists_of(token.text, is_digit)) {
    const float value = std::strtof(text.c_str(), nullptr);
    if (std::isinf(value)) error(token.range, "this number is too large for a float", "the largest is 3.4028235E38");
    return {tree::constant(double{value}, token.range), {Base::Float}};
  }
  const std::optional<std::int64_t> value = parse_integer(text);
  if (!value || !std::in_range<std::int32_t>(*value))
    error(token.range, "this number is too large for an int", "an int runs from -2147483648 to 2147483647");
  return {tree::integer(value.value_or(0), token.range), {Base::Int}};
}

// construction ::= base_type arguments
WclParser::Typed WclParser::construction() {
  const SourceRange range = peek().range;
  const Type type{base_type()};
  std::vector<Typed> given = arguments();
  if (!type.is_object()) return conversion(type, range, std::move(given));
  if (given.empty()) return {fresh(type.base, range), type};
  if (!type.is(Base::WebPage) || given.size() > 1) {
    error(range, fmt::format("{}() takes no such arguments", type.name()), "only WebPage takes one, its title");
  }
  const Node page = tree::local(context_.local_count++, range);
  const Builtin& set_property = std::ranges::find(methods(), "setProperty", &Method::name)->builtin;
  return {tree::make(NodeKind::Block, range, tree::assign(page, fresh(type.base, range)),
                     tree::call(set_property, range, page, tree::text("title", range),
                                checked(std::move(given[0]), {Base::String}, "a title")),
                     page),
          type};
}

// int(value, [default]), float(value, [default]) and string(value).
WclParser::Typed WclParser::conversion(Type type, SourceRange range, std::vector<Typed> given) {
  const Type from = given.empty() ? Type() : given[0].type;
  if (type.is(Base::String) && given.size() == 1 && from.dimensions == 0)
    return {tree::call(kAsString, range, std::move(given[0].node)), type};
  if (!type.is_number() || given.empty() || given.size() > 2 || !(from.is_number() || from.fits({Base::String}))) {
    error(range, fmt::format("{}() cannot convert this", type.name()),
          "int() and float() take a number or a string, and then optionally a default; string() takes one value");
    return {{}, type};
  }
  Node otherwise = given.size() == 2 ? checked(std::move(given[1]), type, "the default") : fresh(type.base, range);
  return {tree::call(type.is(Base::Int) ? kToInt : kToFloat, range, std::move(given[0].node), std::move(otherwise)),
          type};
}

// arguments ::= "(" [expression {"," expression}] ")"
std::vector<WclParser::Typed> WclParser::arguments() {
  std::vector<Typed> given;
  separated(expect("("), ")", [&] { given.push_back(expression()); });
  return given;
}

// call ::= identifier arguments
WclParser::Typed WclParser::call(const Token& name) {
  std::vector<Typed> given = arguments();
  const auto found = functions_.find(name.text);
  if (found == functions_.end()) return library_call(name, std::move(given));
  const Function& function = found->second;
  if (given.size() != function.parameters.size()) {
    error(name.range,
          fmt::format("{} takes {}, not {}", name.text, count_of(function.parameters.size(), "argument"), given.size()),
          "give one argument for each parameter");
    return {};
  }
  Node node = tree::make(NodeKind::Call, name.range, tree::function(function.index, name.range));
  for (std::size_t at = 0; at < given.size(); ++at) {
    node.add(
        checked(std::move(given[at]), function.parameters[at], fmt::format("argument {} of {}", at + 1, name.text)));
  }
  return {std::move(node), function.result};
}

WclParser::Typed WclParser::library_call(const Token& name, std::vector<Typed> given) {
  if (std::ranges::count(kLibraryFunctions, name.text) == 0) {
    std::vector<std::string_view> known = kLibraryFunctions;
    for (const auto& [other, function] : functions_) known.emplace_back(other);
    const std::string_view form = form_for(name.text, foreign_functions());
    if (form.empty()) explain_unexpected();
    error(name.range, "unknown function " + quote(name.text),
          form.empty() ? spelling_hint(name.text, known, "declare it above the code") : std::string(form));
    return {};
  }
  const Builtin& builtin = *find_library_function(name.text);
  if (!builtin.accepts(given.size()))
    error(name.range, builtin.arity_error(given.size()).message, "call it as " + builtin.signature());
  Node node = tree::call(builtin, name.range);
  for (Typed& argument : given)
    node.add(checked(std::move(argument), {Base::String}, fmt::format("an argument of {}", name.text)));
  return {tree::call(kAsString, name.range, std::move(node)), {Base::String}};
}

WclParser::Typed WclParser::variable(const Token& name) {
  std::vector<const Scope*> visible = {&globals_};
  for (const Scope& scope : context_.scopes) visible.push_back(&scope);
  for (; !visible.empty(); visible.pop_back()) {
    const auto found = visible.back()->find(name.text);
    if (found == visible.back()->end()) continue;
    Typed value = found->second;
    value.node.range = name.range;
    return value;
  }
  explain_unexpected();
  if (const std::string_view form = form_for(name.text, foreign_functions()); !form.empty())
    abandon(name.range, "unknown variable " + quote(name.text), std::string(form));
  std::vector<std::string_view> known(kTypeNames.begin(), kTypeNames.end());
  for (const auto& [other, value] : globals_) known.emplace_back(other);
  for (const Scope& scope : context_.scopes) {
    for (const auto& [other, value] : scope) known.emplace_back(other);
  }
  error(name.range, "unknown variable " + quote(name.text),
        spelling_hint(name.text, known,
                      context_.result ? "a function sees only its own variables and 'global' ones"
                                      : fmt::format("declare it first, with its type: int {} = 1;", name.text)));
  return {};
}

}  // namespace scl::wcl
