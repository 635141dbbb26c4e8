// Parses SHIL straight into the shared tree. Every name is a dynamically scoped global.
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/languages/languages.hpp"
#include "interp/languages/late_names.hpp"
#include "interp/languages/shil/habits.hpp"
#include "interp/languages/shil/runtime.hpp"
#include "interp/library/library.hpp"
#include "interp/warnings/code/shil.hpp"

namespace scl::shil {
namespace {

constexpr LexerRules kRules = {.symbols = "(){}[];,=+-*/%<>!&|.:?$#@^~`\\",
                               .symbol_pairs = "<- -> != <= >=",
                               .block_comments = true,
                               .numbers = NumberSyntax::Scientific,
                               .escapes = "ntr\"'\\"};

constexpr int kEqualityLevel = 1;

constexpr auto kOperators = std::to_array<BinaryRule>({
    {"&", 0, NodeKind::And},
    {"|", 0, NodeKind::Or},
    {"=", kEqualityLevel, NodeKind::Binary, Operator::Equal},
    usual("!=", kEqualityLevel),
    usual("<", 2),
    usual("<=", 2),
    usual(">", 2),
    usual(">=", 2),
    usual("+", 3),
    usual("-", 3),
    usual("*", 4),
    usual("/", 4),
    usual("%", 4),
});

constexpr auto kTypeWords = std::to_array<std::pair<std::string_view, TypeCode>>({
    {"integer", kInteger},
    {"real", kReal},
    {"boolean", kBoolean},
    {"string", kString},
    {"function", kFunction},
    {"fun", kFunction},
    {"map", kMap},
    {"HtmlDoc", kMap},
    {"array", kArray},
});

struct Type {
  std::string code;
  std::vector<std::int64_t> sizes{};  // one for each array level that has an element type
};

Node checked(Node value, std::string_view type, const std::string& what, SourceRange range) {
  return tree::call(kCheckType, range, std::move(value), tree::text(type, range), tree::text(what, range));
}

Node default_of(const Type& type, SourceRange range) {
  Node node = tree::call(kDefault, range, tree::text(type.code, range));
  for (const std::int64_t size : type.sizes) node.add(tree::integer(size, range));
  return node;
}

class ShilParser : HabitParser {
 public:
  explicit ShilParser(Diagnostics& diagnostics)
      : HabitParser(diagnostics, SourceRange::between(0, diagnostics.source().text().size()), kRules, habits()) {}

  // file ::= {statement}
  Module parse_file() {
    Node body = tree::make(NodeKind::Block, {});
    each_statement(false, [&] { body.add(statement()); });
    module_.dialect = &dialect();
    module_.functions[0].local_count = context_.local_count;
    module_.functions[0].body = std::move(body);
    return std::move(module_);
  }

 private:
  struct Context {
    bool in_function = false;
    std::optional<Type> result{};
    std::uint32_t local_count = 0;
    int loops = 0;
  };

  const TypeCode* type_ahead() const {
    const auto* found = std::ranges::find_if(kTypeWords, [this](const auto& word) { return at(word.first); });
    return found == kTypeWords.end() ? nullptr : &found->second;
  }

  bool at_function() const { return at("function") || at("fun"); }

  // identifier ::= a NAME that is neither a type nor reserved
  const Token& identifier() {
    if (type_ahead() != nullptr ||
        (peek().kind == TokenKind::Word &&
         is_one_of(peek().text, {"if", "then", "else", "while", "foreach", "in", "break", "return", "use", "end",
                                 "maybe", "true", "false", "TRUE", "FALSE"}))) {
      unexpected("a name", quote(peek().text) + " is a reserved word");
    }
    return expect(TokenKind::Word, "a name");
  }

  // type ::= TYPE_WORD {"[" [NUMBER] "]" | "[" "[" type "]" "]"}
  Type type() {
    constexpr std::int64_t kMaxSize = 100'000'000;
    const Nested nested(*this);
    if (type_ahead() == nullptr)
      unexpected("a type", "each parameter has one, such as integer, string[] or map: f(integer a)");
    Type result{std::string(1, *type_ahead())};
    advance();
    while (at("[")) {
      const Token& opener = advance();
      if (accept("[")) {
        type();
        expect_closing("]", opener);
        result = {std::string(1, kMap)};
      } else {
        const std::int64_t size = peek().kind == TokenKind::Number ? parse_integer(advance().text).value_or(-1) : 0;
        if (size < 0 || size > kMaxSize || result.sizes.size() == kMaxNesting)
          abandon(previous().range, "this array is too large",
                  fmt::format("a size is a whole number up to {}", kMaxSize));
        result.code.insert(0, 1, kArray);
        result.sizes.push_back(size);
      }
      expect_closing("]", opener);
    }
    return result;
  }

  // statement ::= ";" | "{" {statement} "}" | conditional | for_each | "while" condition statement
  //             | ("function" | "fun") identifier function | simple_statement ";"
  Node statement() {
    const Nested nested(*this);
    const Token& first = peek();
    if (accept(";") || skip_foreign_comment()) return tree::make(NodeKind::Block, first.range);
    if (accept("{")) {
      Node block = tree::make(NodeKind::Scope, first.range);
      each_statement(true, [&] { block.add(statement()); });
      expect_closing("}", first);
      return block;
    }
    if (at("if")) return conditional();
    if (at("foreach")) return for_each();
    if (accept("while")) {
      Node test = condition();
      return tree::make(NodeKind::While, first.range, std::move(test), loop_body());
    }
    if (at_function() && peek(1).kind == TokenKind::Word && at("(", 2)) {
      advance();
      const Token& name = identifier();
      return tree::make(NodeKind::Declare, name.range, tree::global(name.text, name.range),
                        function(name.text, name.range));
    }
    Node node = simple_statement();
    if (at(";") && !follows_a_habit()) check_statement(diagnostics(), node);
    end_statement();
    return node;
  }

  // simple_statement ::= "use" STRING | "break" | "return" [expression] | type identifier ["<-" expression]
  //                    | expression
  Node simple_statement() {
    const SourceRange start = peek().range;
    if (accept("use"))
      return tree::call(kUse, start, tree::text(expect(TokenKind::String, "a file name in quotes").value, start));
    if (accept("break")) {
      if (context_.loops == 0) error(start, "'break' is not inside a loop", "leave a function with 'return'");
      return tree::make(NodeKind::Break, start);
    }
    if (accept("return")) {
      if (!context_.in_function) error(start, "'return' is not inside a function", "end a program with exit()");
      if (at(";")) return bare_return(start);
      Node value = expression();
      return tree::make(
          NodeKind::Return, start,
          context_.result ? checked(std::move(value), context_.result->code, "the result", start) : std::move(value));
    }
    if (type_ahead() == nullptr || at("{", 1) || at("(", 1)) return expression();
    const Type declared = type();
    const Token& name = identifier();
    if (at("=")) unexpected("'<-'", "= compares, and <- assigns");
    Node value = accept("<-") ? checked(expression(), declared.code, "the value of " + quote(name.text), name.range)
                              : default_of(declared, name.range);
    return tree::make(NodeKind::Declare, name.range, tree::global(name.text, name.range), std::move(value));
  }

  Node bare_return(SourceRange range) const {
    return tree::make(NodeKind::Return, range,
                      context_.result ? default_of(*context_.result, range) : tree::integer(0, range));
  }

  // condition ::= expression
  Node condition() {
    Node test = expression();
    check_condition(diagnostics(), test);
    return test;
  }

  // conditional ::= "if" condition "then" statement [[";"] "else" statement]
  Node conditional() {
    Node node = tree::make(NodeKind::If, peek().range);
    while (accept("if")) {
      node.add(condition());
      expect("then", "write: if condition then statement");
      node.add(statement());
      if (at(";") && at("else", 1)) advance();
      if (!accept("else")) return node;
    }
    node.add(statement());
    return node;
  }

  Node loop_body() {
    ++context_.loops;
    const Finally leave([this] { --context_.loops; });
    return statement();
  }

  // for_each ::= "foreach" (head | "(" head ")") statement
  // head ::= identifier identifier "in" expression
  Node for_each() {
    const SourceRange range = advance().range;
    const Token* opener = at("(") ? &advance() : nullptr;
    const Node key = tree::global(identifier().text, range);
    const Node value = tree::global(identifier().text, range);
    expect("in", "write: foreach key value in collection");
    const Node collection = tree::local(context_.local_count++, peek().range);
    Node first = tree::assign(collection, expression());  // before the loop's own names can hide what it reads
    if (opener != nullptr) expect_closing(")", *opener);
    return tree::make(NodeKind::Block, range, std::move(first),
                      tree::make(NodeKind::Scope, range, tree::make(NodeKind::Own, range, key),
                                 tree::make(NodeKind::Own, range, value),
                                 tree::make(NodeKind::ForEach, range, collection, loop_body(), value, key)));
  }

  // function ::= "(" [type identifier {"," type identifier}] ")" ["->" type] statement
  Node function(std::string_view name, SourceRange range) {
    FunctionTree result{.name = std::string(name), .range = range, .body = tree::make(NodeKind::Block, range)};
    separated(expect("("), ")", [&] {
      const Type declared = type();
      const Token& parameter = identifier();
      const Node variable = tree::global(parameter.text, parameter.range);
      if (std::ranges::count(result.bound, parameter.text) > 0)
        error(parameter.range, "two parameters have this name", "rename one");
      result.bound.emplace_back(parameter.text);
      result.body.add(tree::assign(
          variable, checked(variable, declared.code, fmt::format("the argument '{}' of {}", parameter.text, name),
                            parameter.range)));
    });
    result.parameter_count = static_cast<std::uint32_t>(result.bound.size());
    Context outer = std::exchange(context_, {.in_function = true, .local_count = result.parameter_count});
    const Finally restore([&] { context_ = std::move(outer); });
    if (accept("->")) context_.result = type();
    result.body.add(statement()).add(bare_return(range));
    result.local_count = context_.local_count;
    module_.functions.push_back(std::move(result));
    return tree::function(module_.functions.size() - 1, range);
  }

  // expression ::= operation ["<-" expression]
  Node expression() {
    const Nested nested(*this);
    Node left = operation(0);
    if (!at("<-")) return left;
    if (left.kind == NodeKind::Late) left = Node(std::move(left.children[0]));  // a name with another meaning so far
    if (left.kind != NodeKind::Global && left.kind != NodeKind::Index) {
      abandon(peek().range, "only a variable or an element can be assigned to",
              "to compare with a negative number, write a < -1");
    }
    advance();
    return tree::assign(std::move(left), expression());
  }

  // operation ::= unary {OPERATOR unary}, by the levels of kOperators
  Node operation(int min_level) {
    Node left = unary();
    while (const BinaryRule* rule = binary_rule(kOperators, min_level)) {
      const SourceRange range = advance().range;
      left = tree::combine(rule->kind, rule->op, range, std::move(left), operation(rule->level + 1));
    }
    return left;
  }

  // unary ::= "!" operation | "-" unary | postfix
  Node unary() {
    if (!at("!") && !at("-")) return postfix();
    const Nested nested(*this);
    const Token& sign = advance();
    if (sign.text == "!") return tree::make(NodeKind::Not, sign.range, operation(kEqualityLevel));
    if (peek().kind == TokenKind::Number) return number("-");
    return tree::combine(NodeKind::Binary, Operator::Multiply, sign.range, tree::integer(-1, sign.range), unary());
  }

  // postfix ::= primary {"(" [expression {"," expression}] ")" | "[" expression "]" | "[" "[" expression "]" "]"}
  Node postfix() {
    const SourceRange start = peek().range;
    const bool grouped = at("(");
    Node node = primary();
    // After a condition in parentheses, a separate parenthesis opens the statement.
    while (at("[") || (at("(") && (!grouped || previous().range.end == peek().range.begin))) {
      const Token& opener = advance();
      if (opener.text == "(") {
        node = tree::make(NodeKind::Call, start, std::move(node));
        separated(opener, ")", [&] { node.add(expression()); });
        continue;
      }
      const bool map = accept("[");
      Node key = expression();
      expect_closing("]", opener);
      if (map) expect_closing("]", opener);
      const SourceRange range = since(opener.range);
      node = tree::make(NodeKind::Index, range, checked(std::move(node), map ? "m" : "a", "what is indexed", range),
                        std::move(key));
    }
    return node;
  }

  // primary ::= number | STRING | "true" | "TRUE" | "false" | "FALSE" | literal | ("function" | "fun") function | name
  //           | "(" expression ")"
  Node primary() {
    const Token& token = peek();
    if (token.kind == TokenKind::Number) return number("");
    if (token.kind == TokenKind::String) return tree::text(advance().value, token.range);
    if (accept("true") || accept("TRUE")) return tree::constant(true, token.range);
    if (accept("false") || accept("FALSE")) return tree::constant(false, token.range);
    if (at("array") || at("map")) return literal();
    if (at_function()) return function("a function value", advance().range);
    if (token.kind == TokenKind::Word) return name();
    if (!accept("(")) unexpected("a value");
    Node inner = expression();
    expect_closing(")", token);
    return inner;
  }

  // number ::= NUMBER
  Node number(std::string_view sign) {
    const Token& token = advance();
    const std::string text = std::string(sign).append(token.text);
    if (!consists_of(token.text, is_digit)) return tree::constant(parse_decimal(text).value_or(0), token.range);
    const std::optional<std::int64_t> value = parse_integer(text);
    if (!value) error(token.range, "this number is too large for an integer", "add .0 to make it a real");
    return tree::integer(value.value_or(0), token.range);
  }

  // literal ::= "array" "{" [expression {"," expression}] "}" | "map" "{" [entry {"," entry}] "}"
  // entry ::= expression "->" expression
  Node literal() {
    const bool map = at("map");
    Node node = tree::make(map ? NodeKind::Map : NodeKind::List, advance().range);
    separated(expect("{"), "}", [&] {
      node.add(expression());
      if (!map) return;
      expect("->", "each entry of a map is key -> value");
      node.add(expression());
    });
    return node;
  }

  // name ::= identifier
  // A built-in is what its name means while no variable hides it.
  Node name() {
    const Token& token = identifier();
    Node variable = tree::global(token.text, token.range);
    const Builtin* builtin = find_builtin(data_functions(), token.text);
    if (builtin == nullptr) builtin = find_builtin(web_functions(), token.text);
    if (builtin == nullptr && at("(")) builtin = find_library_function(token.text);
    if (builtin == nullptr) {
      const std::string_view form = form_for(token.text, foreign_functions());
      if (form.empty()) return variable;
      return late_name(variable, fmt::format("unknown {} {}", at("(") ? "function" : "name", quote(token.text)),
                       std::string(form));
    }
    return tree::make(NodeKind::Late, token.range, variable,
                      Node{.kind = NodeKind::BuiltinValue, .range = token.range, .builtin = builtin});
  }

  Module module_;
  Context context_;
};

}  // namespace
}  // namespace scl::shil

namespace scl {

Module lower_shil(Diagnostics& diagnostics) { return shil::ShilParser(diagnostics).parse_file(); }

}  // namespace scl
