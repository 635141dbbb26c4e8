#include "interp/base/system.hpp"
#include "interp/languages/languages.hpp"
#include "interp/languages/wcl/habits.hpp"
#include "interp/languages/wcl/parser.hpp"
#include "interp/languages/wcl/runtime.hpp"

namespace scl::wcl {
namespace {

constexpr LexerRules kRules = {.symbols = "(){}[];,.=+-*/%<>!&|:?$#@^~`\\",
                               .symbol_pairs = "== != <= >= && ||",
                               .slash_comments = true,
                               .block_comments = true,
                               .numbers = NumberSyntax::Scientific,
                               .multiline_strings = false,
                               .escapes = "nrtbf\"'\\",
                               .unknown_escape = UnknownEscape::IsError};

std::string type_list(std::span<const Type> types) {
  std::string text;
  for (const Type& type : types) text += (text.empty() ? "" : ", ") + type.name();
  return "(" + text + ")";
}

std::string argument_hint(Type owner, std::string_view method, std::span<const Type> given) {
  if (method == "setProperty") return R"(both are strings: setProperty("size", "3"); "" + value makes a string)";
  if (method == "save") return R"(name the file, or "-" for the output: page.save("-");)";
  if (given.size() > 1 && !owner.is(Base::Table)) return "give one value in each call";
  if (owner.is(Base::WebPage))
    return R"(a page holds objects, so put text in one: Paragraph p; p.add("text"); page.add(p);)";
  if (owner.is(Base::Table)) return R"(a row is an array: string row[2]; row[0] = "a"; row[1] = "b"; table.add(row);)";
  return "to make a string of a value, write \"\" + value";
}

std::string methods_hint(std::vector<std::string_view> names) {
  if (names.empty()) return "only WebPage, Paragraph, Link, Image and Table have methods";
  names.erase(std::unique(names.begin(), names.end()), names.end());
  std::string text;
  for (const std::string_view name : names) text += fmt::format("{}{}", text.empty() ? "its methods are " : ", ", name);
  return text;
}

}  // namespace

WclParser::WclParser(Diagnostics& diagnostics)
    : HabitParser(diagnostics, SourceRange::between(0, diagnostics.source().text().size()), kRules, habits()) {}

// file ::= {head_statement} {statement}
Module WclParser::parse_file() {
  Node body = tree::make(NodeKind::Block, {});
  each_statement(false, [&] {
    if (skip_foreign_comment()) return;
    if (at("global") || at("declare")) return head_statement(body);
    in_code_ = true;
    body.add(statement().node);
  });
  for (const auto& [name, function] : functions_) {
    if (!function.defined)
      error(function.declared, fmt::format("the function '{}' is declared but never defined", name),
            "define it, or remove this line");
  }
  check_saving(body);
  module_.dialect = &dialect();
  module_.functions[0].local_count = context_.local_count;
  module_.functions[0].body = std::move(body);
  return std::move(module_);
}

// Only the run can tell whether a `save` is reached. A file with no objects is at fault only if it is served.
void WclParser::check_saving(Node& body) {
  if (diagnostics().count() > 0) return;
  if (!saves_ && first_object_) {
    warn(*first_object_, "this program never saves a page, so it has no output",
         "add each object to a WebPage, and end with page.save(\"-\");");
  } else if (diagnostics().warnings_for == WarningsFor::Run) {
    body.add(tree::call(kWarnIfUnsaved, previous().range));
  } else if (!saves_ && has("/" + diagnostics().source().name(), "/public/")) {
    warn(previous().range, "this program never saves a page, so it has no output",
         "make a WebPage, and end with page.save(\"-\");");
  }
}

// head_statement ::= "declare" function_declaration | ("global" | "declare") declaration
void WclParser::head_statement(Node& body) {
  const Token& word = advance();
  const bool function = word.text == "declare" && at("function");
  if (in_code_ || (!function && !functions_.empty())) {
    error(word.range, "this declaration comes too late",
          "a file has its globals first, then its function declarations, then its code");
  }
  if (function) return function_declaration();
  body.add(declaration(true));
}

// signature ::= "function" base_type empty_dimensions identifier "(" [parameter {"," parameter}] ")"
// parameter ::= base_type identifier empty_dimensions
WclParser::Function WclParser::signature(const Token*& name, std::vector<const Token*>& parameters) {
  Function function{.declared = expect("function").range};
  function.result.base = base_type();
  function.result.dimensions = empty_dimensions();
  name = &identifier();
  separated(expect("("), ")", [&] {
    const Base base = base_type();
    parameters.push_back(&identifier());
    function.parameters.push_back({base, empty_dimensions()});
  });
  return function;
}

// function_declaration ::= signature ";"
void WclParser::function_declaration() {
  const Token* name = nullptr;
  std::vector<const Token*> parameters;
  Function function = signature(name, parameters);
  function.index = module_.functions.size();
  module_.functions.push_back({.name = std::string(name->text)});
  if (globals_.contains(name->text) || !functions_.emplace(name->text, std::move(function)).second) {
    error(name->range, quote(name->text) + " is already declared", "choose another name");
  }
  end_statement();
}

// function_definition ::= signature statement
void WclParser::function_definition() {
  const Token* name = nullptr;
  std::vector<const Token*> parameters;
  const Function head = signature(name, parameters);
  const auto found = functions_.find(name->text);
  const bool declared = found != functions_.end();
  if (context_.result) error(head.declared, "a function cannot be defined inside another", "move it to the top level");
  if (!declared) {
    error(head.declared, fmt::format("the function '{}' was not declared", name->text),
          fmt::format("add 'declare function {} {}(...);' above the code", head.result.name(), name->text));
  } else if (std::exchange(found->second.defined, true)) {
    error(head.declared, fmt::format("the function '{}' is defined twice", name->text), "remove one definition");
  } else if (head.result != found->second.result || head.parameters != found->second.parameters) {
    error(head.declared,
          fmt::format("'{}' is defined as {}{} but declared as {}{}", name->text, head.result.name(),
                      type_list(head.parameters), found->second.result.name(), type_list(found->second.parameters)),
          "give both the same types");
  }
  Context outer = std::exchange(context_, {.result = head.result});
  const Finally restore([&] { context_ = std::move(outer); });
  for (const Token* parameter : parameters) {
    const Type type = head.parameters[context_.local_count];
    if (!context_.scopes[0].emplace(parameter->text, Typed{tree::local(context_.local_count++, {}), type}).second) {
      error(parameter->range, "two parameters have this name", "rename one");
    }
  }
  const std::size_t errors = diagnostics().count();
  Statement body = statement();
  if (!body.returns && diagnostics().count() == errors) {
    error(head.declared, fmt::format("'{}' may end without returning its {}", name->text, head.result.name()),
          "end it with 'return', or with an if and else that both do");
  }
  if (!declared) return;
  module_.functions[found->second.index] = {.name = std::string(name->text),
                                            .range = name->range,
                                            .parameter_count = static_cast<std::uint32_t>(parameters.size()),
                                            .local_count = context_.local_count,
                                            .body = std::move(body.node)};
}

// statement ::= ";" | block | conditional | "while" condition statement | function_definition | declaration
//             | jump ";" | simple_statement ";"
WclParser::Statement WclParser::statement() {
  const Nested nested(*this);
  const SourceRange start = peek().range;
  if (at("{")) return block();
  if (at("if")) return conditional();
  if (accept(";") || skip_foreign_comment()) return {tree::make(NodeKind::Block, start)};
  if (at("function")) {
    function_definition();
    return {tree::make(NodeKind::Block, start)};
  }
  if (accept("while")) {
    Node test = condition();
    ++context_.loops;
    const Finally leave([this] { --context_.loops; });
    return {tree::make(NodeKind::While, start, std::move(test), scoped_statement().node)};
  }
  if (at("global") || at("declare"))
    abandon(start, "this declaration is inside a block", "move it to the top of the file");
  if ((type_ahead() && !at("(", 1)) || at_foreign_type()) return {declaration(false)};
  const bool returns = at("return");
  Node node = returns || at("break") || at("continue") ? jump() : simple_statement();
  end_statement();
  return {std::move(node), returns};
}

WclParser::Statement WclParser::scoped_statement() {
  context_.scopes.emplace_back();
  const Finally leave([this] { context_.scopes.pop_back(); });
  return statement();
}

// block ::= "{" {statement} "}"
WclParser::Statement WclParser::block() {
  const Token& opener = advance();
  context_.scopes.emplace_back();
  const Finally leave([this] { context_.scopes.pop_back(); });
  Statement whole{tree::make(NodeKind::Block, opener.range)};
  each_statement(true, [&] {
    if (accept(";") || skip_foreign_comment()) return;
    Statement next = statement();
    whole.node.add(std::move(next.node));
    whole.returns = next.returns;
  });
  expect_closing("}", opener);
  return whole;
}

// condition ::= "(" expression ")"
Node WclParser::condition() {
  const Token& opener = expect("(");
  Typed value = expression();
  if (at("=")) {
    explain_unexpected();
    abandon(peek().range, "a condition cannot assign", "compare with ==");
  }
  if (!at(")")) explain_unexpected();
  Node test = checked(std::move(value), {Base::Bool}, "a condition");
  expect_closing(")", opener);
  return test;
}

// conditional ::= "if" condition statement ["else" statement]
WclParser::Statement WclParser::conditional() {
  Statement whole{tree::make(NodeKind::If, peek().range), true};
  const auto add_branch = [&] {
    Statement branch = scoped_statement();
    whole.node.add(std::move(branch.node));
    whole.returns = whole.returns && branch.returns;
  };
  while (accept("if")) {
    whole.node.add(condition());
    add_branch();
    if (!accept("else")) return {std::move(whole.node), false};
  }
  add_branch();
  return whole;
}

// jump ::= "break" | "continue" | "return" expression
Node WclParser::jump() {
  const Token& word = advance();
  if (word.text != "return") {
    if (context_.loops == 0) error(word.range, fmt::format("'{}' is not inside a loop", word.text), "remove it");
    return tree::make(word.text == "break" ? NodeKind::Break : NodeKind::Continue, word.range);
  }
  if (!context_.result) error(word.range, "'return' is not inside a function", "remove it");
  return tree::make(NodeKind::Return, word.range,
                    checked(expression(), context_.result.value_or(Type()), "the result"));
}

// declaration ::= base_type declarator {"," declarator} ";"
Node WclParser::declaration(bool global) {
  Node node = tree::make(NodeKind::Block, peek().range);
  const Base base = base_type();
  do {
    node.add(declarator(base, global));
  } while (accept(","));
  end_statement();
  return node;
}

// declarator ::= identifier {"[" [expression] "]"} ["=" expression]
Node WclParser::declarator(Base base, bool global) {
  const Token& name = identifier();
  Type type{base, 0};
  Node value = fresh(base, name.range);
  bool sized = false;
  for (; at("["); ++type.dimensions) {
    const Token& opener = advance();
    sized = sized || !at("]");
    value.add(at("]") ? tree::integer(0, opener.range) : checked(expression(), {Base::Int}, "an array's size"));
    expect_closing("]", opener);
    if (type.dimensions == 2)
      error(opener.range, "an array has at most two dimensions", "compute an index into a flatter one");
  }
  Scope& scope = global ? globals_ : context_.scopes.back();
  const bool top_level = !context_.result && context_.scopes.size() == 1;
  if (scope.contains(name.text) || (top_level && functions_.contains(name.text))) {
    error(name.range, quote(name.text) + " is already declared",
          "choose another name, or leave out the type to assign to it");
  }
  const Node place = global ? tree::global(name.text, name.range) : tree::local(context_.local_count++, name.range);
  const Finally declare(
      [&] { scope.insert_or_assign(std::string(name.text), Typed{place, type}); });  // after its initialiser
  if (accept("=")) {
    if (sized)
      error(previous().range, "an array with a size cannot also be given a value",
            fmt::format("write {}[] = ...", name.text));
    value = checked(expression(), type, "the value of " + quote(name.text));
  }
  return tree::assign(place, std::move(value));
}

// simple_statement ::= postfix "=" expression | postfix "." method_call | call
Node WclParser::simple_statement() {
  const SourceRange start = peek().range;
  if (type_ahead() || peek().kind != TokenKind::Word) unexpected("a statement");
  const bool is_call = at("(", 1);
  Typed first = postfix();
  if (accept(".")) return method_call(std::move(first));
  if (is_call && !at("=")) return std::move(first.node);
  if (is_call && first.node.kind != NodeKind::Index)
    abandon(start, "a function's result cannot be assigned to", "compare with ==");
  const std::string what = "the value of " + quote(diagnostics().source().text(since(start)));
  expect("=", "a statement declares, assigns or calls");
  Node value = checked(expression(), first.type, what);
  if (at("=")) abandon(peek().range, "an assignment has no value", "write two statements");
  return first.type.is_unknown() ? std::move(value) : tree::assign(std::move(first.node), std::move(value));
}

// method_call ::= NAME arguments
Node WclParser::method_call(Typed object) {
  const Token& name = expect(TokenKind::Word, "the name of a method");
  saves_ = saves_ || name.text == "save";
  std::vector<Typed> given = arguments();
  std::vector<Type> types;
  types.reserve(given.size());
  for (const Typed& argument : given) types.push_back(argument.type);
  std::vector<std::string_view> known;
  std::string accepted;
  for (const Method& method : methods()) {
    if (!object.type.is(method.owner)) continue;
    known.push_back(method.name);
    if (method.name != name.text) continue;
    const std::span wanted = std::span(method.parameters).first(method.parameters[1].is_unknown() ? 1 : 2);
    if (std::ranges::equal(types, wanted, &Type::fits)) {
      Node node = tree::call(method.builtin, name.range, std::move(object.node));
      for (Typed& argument : given) node.add(std::move(argument.node));
      return node;
    }
    accepted += (accepted.empty() ? "" : " or ") + type_list(wanted);
  }
  if (!accepted.empty()) {
    error(name.range, fmt::format("{}.{} takes {}, not {}", object.type.name(), name.text, accepted, type_list(types)),
          argument_hint(object.type, name.text, types));
  } else if (!object.type.is_unknown()) {
    error(name.range, fmt::format("{} has no method {}", object.type.name(), quote(name.text)),
          spelling_hint(name.text, known, methods_hint(known)));
  }
  return {};
}

}  // namespace scl::wcl

namespace scl {

Module lower_wcl(Diagnostics& diagnostics) { return wcl::WclParser(diagnostics).parse_file(); }

}  // namespace scl
