// Parses, checks and lowers STePL in one pass, which its declare-before-use rule allows.
#include "interp/base/text.hpp"
#include "interp/languages/languages.hpp"
#include "interp/languages/stepl/habits.hpp"
#include "interp/languages/stepl/runtime.hpp"

namespace scl::stepl {
namespace {

constexpr LexerRules kRules = {.symbols = "[]=+-&<>(){};:,.*/%!|$?@^~`\\",
                               .symbol_pairs = "== != <= >= && ++ += &=",
                               .hash_comment_lines = true,
                               .doubled_quotes = true,
                               .multiline_strings = false,
                               .escapes = "ntr"};

constexpr auto kOperators = std::to_array<BinaryRule>({
    {"and", 0, NodeKind::And},
    {"or", 0, NodeKind::Or},
    usual("==", 1),
    usual("!=", 1),
    usual("<", 1),
    usual("<=", 1),
    usual(">", 1),
    usual(">=", 1),
    {"eq", 1, NodeKind::Binary, Operator::SameText},
    {"neq", 1, NodeKind::Binary, Operator::OtherText},
    usual("+", 2),
    usual("-", 2),
    {"&", 2, NodeKind::Concat},
});

const std::vector<std::string_view> kKeywords = {
    "and",        "appendFile",   "callFunction", "else",        "endFunction", "endif", "endWhile", "eq",
    "function",   "getLine",      "if",           "int",         "intArray",    "main",  "neq",      "or",
    "regexMatch", "regexReplace", "string",       "stringArray", "strReplace",  "then",  "while"};

constexpr std::int64_t kMaxArraySize = 100'000'000;

// Truth is an int whose node still gives a boolean, so that a condition need not go through 0 and 1.
enum class Type : std::uint8_t { Int, String, IntArray, StringArray, Function, Truth };

constexpr std::array<std::string_view, 6> kTypeNames = {"int", "string", "intArray", "stringArray", "function", "int"};

std::string_view name_of(Type type) { return kTypeNames[static_cast<std::size_t>(type)]; }

struct Typed {
  Node node;
  Type type;
  std::int64_t size = 0;  // of an array
};

class SteplParser : HabitParser {
 public:
  explicit SteplParser(Diagnostics& diagnostics)
      : HabitParser(diagnostics, SourceRange::between(0, diagnostics.source().text().size()), kRules, habits()) {}

  // file ::= {declaration | function}
  Module parse_file() {
    Node top = tree::make(NodeKind::Block, {});
    while (!at_end()) recovering([&] { at("function") ? function() : declaration(top); });
    if (const auto found = names_.find("main"); found != names_.end()) {
      top.add(tree::make(NodeKind::Call, found->second.node.range, found->second.node));
    } else {
      error({}, "the program has no main function", "add 'function main', its statements, and 'endFunction'");
    }
    module_.dialect = &dialect();
    module_.functions[0].body = std::move(top);
    return std::move(module_);
  }

 private:
  // Line ends mean nothing to the grammar, but after an error the next line is the best place to go on.
  template <typename Parse>
  void recovering(Parse parse) {
    if (skip_foreign_comment()) return;
    const Token* first = &peek();
    try {
      parse();
    } catch (const Abandon&) {
      if (&peek() == first) advance();
      while (!at_end() && !at_closer() &&
             !has(diagnostics().source().text({previous().range.end, peek().range.begin}), '\n'))
        advance();
    }
  }

  bool at_closer() const { return at("else") || at("endif") || at("endWhile") || at("endFunction") || at("function"); }

  // identifier ::= LETTERS that are no keyword; a function may be named "main"
  const Token& identifier(bool function) {
    if (peek().kind == TokenKind::Word && std::ranges::count(kKeywords, peek().text) > 0 && !(function && at("main"))) {
      unexpected("a name", quote(peek().text) + " is a keyword");
    }
    const Token& name = expect(TokenKind::Word, "a name");
    if (!consists_of(name.text, is_letter))
      abandon(name.range, quote(name.text) + " is not a valid name", "a name has letters only");
    return name;
  }

  // integer ::= DIGITS
  std::int64_t integer(std::string_view what) {
    const Token& token = expect(TokenKind::Number, what, "it must be written as a number");
    const std::optional<std::int64_t> value = parse_integer(token.text);
    if (!value) abandon(token.range, "this number is too large", "the largest int is 9223372036854775807");
    return *value;
  }

  void define(const Token& name, Typed meaning) {
    if (!names_.emplace(name.text, std::move(meaning)).second)
      error(name.range, quote(name.text) + " is already declared", "choose another name");
  }

  // declaration ::= ("int" | "string") identifier | ("intArray" | "stringArray") identifier integer
  void declaration(Node& top) {
    const auto* found = std::ranges::find(kTypeNames, peek().text);
    if (found == kTypeNames.end())
      unexpected("a declaration or a function",
                 spelling_hint(peek().text, kKeywords, "statements go inside a function"));
    advance();
    const auto type = static_cast<Type>(found - kTypeNames.begin());
    const Token& name = identifier(false);
    Typed variable{tree::global(name.text, name.range), type};
    Node value =
        type == Type::Int || type == Type::IntArray ? tree::integer(0, name.range) : tree::text("", name.range);
    if (type >= Type::IntArray) {
      variable.size = integer("the array's size");
      if (variable.size > kMaxArraySize)
        error(previous().range, fmt::format("an array has at most {} elements", kMaxArraySize));
      value = tree::call(kNewArray, name.range, tree::integer(variable.size, name.range), std::move(value));
    }
    top.add(tree::assign(variable.node, std::move(value)));
    define(name, std::move(variable));
    if (at("=")) abandon(peek().range, "a declaration cannot give a value", "assign it inside a function");
  }

  // function ::= "function" identifier statements "endFunction"
  void function() {
    const Token& opener = advance();
    const std::size_t index = module_.functions.size();
    module_.functions.push_back({.name = std::string(peek().text), .range = peek().range});
    recovering([&] {
      const Token& name = identifier(true);
      define(name, {tree::function(index, name.range), Type::Function});
    });
    Node body = statements();
    while (!at_end() && !at("endFunction") && !at("function")) {
      error(peek().range, quote(advance().text) + " closes nothing", "remove it, or add what it should close");
      statements();
    }
    module_.functions[index].body = std::move(body);
    expect_closing("endFunction", opener);
  }

  // statements ::= {statement}
  Node statements() {
    const Nested nested(*this);
    Node block = tree::make(NodeKind::Block, peek().range);
    while (!at_end() && !at_closer()) recovering([&] { block.add(statement()); });
    return block;
  }

  // statement ::= control | append_file | "callFunction" named | place "=" assignment
  Node statement() {
    const Token& first = peek();
    if (at("if") || at("while")) return control();
    if (at("appendFile")) return append_file();
    if (accept("callFunction"))
      return tree::make(NodeKind::Call, first.range, as(named(true), Type::Function, "what is called"));
    if (std::ranges::count(kTypeNames, first.text) > 0)
      abandon(first.range, "a variable cannot be declared inside a function", "move this line above the function");
    Typed target = place();
    if (target.type == Type::Function && !at("=")) {
      abandon(first.range, quote(first.text) + " is a function", fmt::format("write callFunction {}", first.text));
    }
    expect("=");
    return assignment(std::move(target));
  }

  // control ::= "if" expression "then" statements ["else" statements] "endif"
  //           | "while" expression "then" statements "endWhile"
  Node control() {
    const Token& opener = advance();
    Node node = tree::make(opener.text == "if" ? NodeKind::If : NodeKind::While, opener.range);
    recovering([&] {
      Typed value = expression(0);
      if (at("=")) unexpected("a comparison", "compare ints with ==, and strings with eq");
      if (value.node.kind == NodeKind::Constant && value.type == Type::Int &&
          value.node.literal != Literal(std::int64_t{0}))
        warn(value.node.range, "this condition is never true, as 0 is true in STePL", "write 0, or a comparison");
      if (value.type != Type::Truth && !at("then")) explain_unexpected();
      Node test = truth(std::move(value), "a condition");
      expect("then", "write if a > 1 then, or while a > 1 then");
      node.add(std::move(test));
    });
    node.add(statements());
    if (node.kind == NodeKind::If && accept("else")) node.add(statements());
    if (at("endFunction") && diagnostics().lost_definitions) return node;  // a `}` or an `end` has been reported
    expect_closing(node.kind == NodeKind::If ? "endif" : "endWhile", opener);
    return node;
  }

  // append_file ::= "appendFile" operand operand
  Node append_file() {
    const SourceRange range = advance().range;
    Node path = as(operand(), Type::String, "the path");
    return tree::call(kAppendFile, range, std::move(path), as(operand(), Type::String, "the text"));
  }

  // string_array ::= named
  Typed string_array(std::string_view what, const Typed* same_size) {
    Typed array = named(false);
    const SourceRange range = array.node.range;
    array.node = as(array, Type::StringArray, what);
    if (same_size != nullptr && array.size != same_size->size) {
      abandon(range, fmt::format("the arrays have {} and {} elements", same_size->size, array.size),
              "declare both with the same size");
    }
    return array;
  }

  // assignment ::= "regexMatch" operand string_array
  //              | ("strReplace" | "regexReplace") operand string_array string_array
  //              | "getLine" operand operand | append_file | expression
  Node assignment(Typed target) {
    const SourceRange range = peek().range;
    if (accept("regexMatch")) {
      Node results = as(target, Type::StringArray, "what takes the matches");
      Node text = as(operand(), Type::String, "the text");
      return tree::call(kRegexMatch, range, std::move(text), string_array("the patterns", &target).node,
                        std::move(results));
    }
    Typed value{{}, Type::String};
    if (at("strReplace") || at("regexReplace")) {
      value.node = tree::call(advance().text == "strReplace" ? kStrReplace : kRegexReplace, range);
      value.node.add(as(operand(), Type::String, "the text"));
      const Typed searches = string_array("the searches", nullptr);
      value.node.add(searches.node).add(string_array("the replacements", &searches).node);
      if (target.type == Type::StringArray) target = element(std::move(target), 0, range);
    } else if (accept("getLine")) {
      value.node = tree::call(kGetLine, range, as(operand(), Type::String, "the path"));
      value.node.add(as(operand(), Type::Int, "the line's number"));
    } else {
      value = at("appendFile") ? Typed{append_file(), Type::Int} : expression(0);
    }
    if (target.type > Type::String)
      abandon(target.node.range, fmt::format("a whole {} cannot be assigned", name_of(target.type)),
              "assign to an element, such as name[0]");
    return tree::assign(std::move(target.node), as(std::move(value), target.type, "the value"));
  }

  // named ::= an identifier that has been declared
  Typed named(bool function) {
    if (peek().kind == TokenKind::Word && !names_.contains(peek().text)) {
      if (previous().text.ends_with("\\\"") && previous().range.end == peek().range.begin)
        abandon(previous().range, "a backslash does not escape a quote", R"(write the quote twice: "say ""hi""")");
      explain_unexpected();
      std::vector<std::string_view> known = kKeywords;
      for (const auto& [name, meaning] : names_) known.emplace_back(name);
      const Token& name = identifier(function);
      abandon(name.range, "unknown name " + quote(name.text),
              spelling_hint(name.text, known, "declare it above this line"));
    }
    const Token& name = identifier(function);
    Typed meaning = names_.find(name.text)->second;
    meaning.node.range = name.range;
    return meaning;
  }

  Typed element(Typed array, std::int64_t index, SourceRange range) {
    if (array.type != Type::IntArray && array.type != Type::StringArray)
      abandon(range, fmt::format("{} is not an array", name_of(array.type)), "remove the index");
    if (index >= array.size) {
      abandon(range,
              fmt::format("index {} is outside an array of {}", index,
                          count_of(static_cast<std::size_t>(array.size), "element")),
              "indices run from 0 to one less than the size");
    }
    const SourceRange whole = array.node.range;
    return {tree::make(NodeKind::Index, whole, std::move(array.node), tree::integer(index, range)),
            array.type == Type::IntArray ? Type::Int : Type::String};
  }

  // place ::= named ["[" integer "]"]
  Typed place() {
    Typed variable = named(false);
    if (!at("[")) return variable;
    const Token& opener = advance();
    const std::int64_t index = integer("an index");
    expect_closing("]", opener);
    return element(std::move(variable), index, since(opener.range));
  }

  // operand ::= STRING | integer | place
  Typed operand() {
    const SourceRange range = peek().range;
    if (peek().kind == TokenKind::String) return {tree::text(advance().value, range), Type::String};
    if (peek().kind == TokenKind::Number) return {tree::integer(integer("a number"), range), Type::Int};
    if (peek().kind != TokenKind::Word)
      unexpected("a constant or a variable", at("-") ? "there are no negative constants: write 0 - 1" : "");
    return place();
  }

  Node as(Typed value, Type wanted, std::string_view what) {
    const SourceRange range = value.node.range;
    if (value.type == Type::Truth && wanted == Type::Int) {
      return tree::make(NodeKind::If, range, std::move(value.node), tree::integer(0, range), tree::integer(1, range));
    }
    if (value.type != wanted) {
      abandon(range, fmt::format("{} must be {}, not {}", what, name_of(wanted), name_of(value.type)),
              "ints take + - == != < <= > >=, strings take & eq neq, and neither converts to the other");
    }
    return std::move(value.node);
  }

  // 0 is true.
  Node truth(Typed value, std::string_view what) {
    if (value.type == Type::Truth) return std::move(value.node);
    const SourceRange range = value.node.range;
    return tree::combine(NodeKind::Binary, Operator::Equal, range, as(std::move(value), Type::Int, what),
                         tree::integer(0, range));
  }

  // line_test ::= "hasLine" operand operand
  Typed line_test() {
    const SourceRange range = advance().range;
    Node path = as(operand(), Type::String, "the path");
    return {tree::call(kHasLine, range, std::move(path), as(operand(), Type::Int, "the line's number")), Type::Truth};
  }

  // expression ::= (line_test | operand) {OPERATOR expression}, by the levels of kOperators
  Typed expression(int min_level) {
    Typed left = at("hasLine") && !names_.contains("hasLine") ? line_test() : operand();
    while (const BinaryRule* rule = binary_rule(kOperators, min_level)) {
      const SourceRange range = advance().range;
      const Type type = rule->kind == NodeKind::Concat || rule->op >= Operator::SameText ? Type::String : Type::Int;
      const auto convert = [&](Typed value) {
        const std::string what = fmt::format("an operand of '{}'", rule->spelling);
        return rule->level == 0 ? truth(std::move(value), what) : as(std::move(value), type, what);
      };
      Node first = convert(std::move(left));
      left = {tree::combine(rule->kind, rule->op, range, std::move(first), convert(expression(rule->level + 1))),
              rule->level < 2 ? Type::Truth : type};
    }
    return left;
  }

  Module module_;
  StringMap<Typed> names_;
};

}  // namespace
}  // namespace scl::stepl

namespace scl {

Module lower_stepl(Diagnostics& diagnostics) { return stepl::SteplParser(diagnostics).parse_file(); }

}  // namespace scl
