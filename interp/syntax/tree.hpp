// The one tree that every language is lowered to, and the only input of the compiler.
// Every node has a value; one that has nothing to give yields null.
#pragma once

#include <cstdint>
#include <memory>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "interp/base/operator.hpp"
#include "interp/base/source.hpp"

namespace scl {

struct Builtin;
struct Dialect;
struct VariableUses;

// The comments give each node's children.
enum class NodeKind : std::uint8_t {
  Constant,      // none; `literal`
  Global,        // none; `name`
  TopLevel,      // none; the variable `name` of the top level, whichever of its name a running function has
  Local,         // none; register `index` of the current call
  Function,      // none; the module's function `index`, as a value
  BuiltinValue,  // none; `builtin`, as a value
  IsUnset,       // a Global
  Late,          // a Global; what stands for it while it is unset, which is a BuiltinValue or a call that fails
  OrNull,        // a variable, which gives null and not an error if it was never assigned
  Assign,        // a variable or an Index; the value
  Previous,      // none; in the value of an Assign to an Index that `reads_previous`, what that element was
  Declare,       // a Global, bound anew until the current scope ends; the value, which is set unless `may_be_unset`
  Own,           // a Global, declared unless the current call already has it
  Binary,        // left, right; `op`
  Not,           // operand
  And,           // left, right; short-circuit, gives a boolean
  Or,            // the same
  Coalesce,      // left, right; the right only if the left is null
  Narrow,        // a number, cut to a 32-bit integer or float
  Concat,        // any number of parts
  Index,         // container, key
  List,          // the elements
  Map,           // key, value, key, value...
  Call,          // the function, then the arguments
  CallBuiltin,   // the arguments; `builtin`
  Block,         // statements; gives the last one's value
  Scope,         // a Block whose dynamic bindings end with it
  If,            // condition, branch, condition, branch... and optionally a last branch
  While,         // condition, body, and optionally a step that `continue` also runs
  ForEach,       // collection, body, the variable for the value, and optionally one for the key
  Try,           // body, the variable for the error, handler
  Write,         // a constant text, and optionally a value for the hole `index`: the next piece of a rendered page
  Break,
  Continue,
  Return,  // the value
};

// The text of an exact decimal, which must fit one.
struct DecimalLiteral {
  std::string text;

  auto operator<=>(const DecimalLiteral&) const = default;
};

using Literal = std::variant<std::monostate, bool, std::int64_t, double, std::string, DecimalLiteral>;

struct Node {
  NodeKind kind = NodeKind::Constant;
  Operator op = Operator::Add;
  bool assigns = false;  // evaluating it may change a variable
  bool reads_previous : 1 = false;
  bool may_be_unset : 1 = false;
  std::uint16_t height = 1;
  std::uint32_t index = 0;
  SourceRange range{};
  const Builtin* builtin = nullptr;
  Literal literal{};  // also a Global's name
  std::vector<Node> children{};

  const std::string& text() const { return std::get<std::string>(literal); }
  bool is_text() const { return kind == NodeKind::Constant && std::holds_alternative<std::string>(literal); }

  // Throws TooDeep rather than build a tree that would overflow the stack of whatever walks it.
  Node& add(Node child);
};

constexpr std::uint16_t kMaxTreeHeight = 1000;

struct TooDeep : std::exception {
  explicit TooDeep(SourceRange where) : range(where) {}
  SourceRange range;
};

struct FunctionTree {
  std::string name{};
  SourceRange range{};
  std::uint32_t parameter_count = 0;  // the arguments arrive in the first locals
  std::uint32_t local_count = 0;      // a local's value is unspecified until it is assigned
  std::vector<std::string> bound{};   // if not empty: the global that each argument is bound to during the call
  Node body{};

  // If the locals have names, reading one that has not been assigned is an error.
  std::vector<std::string> local_names{};
  const Source* source = nullptr;  // if it is not the module's own
};

struct Module {
  const Dialect* dialect = nullptr;
  std::vector<FunctionTree> functions{1};  // the first is the file's top level

  // Names that the file reads and that nothing in it can define. They are errors unless another file includes it.
  std::vector<Diagnostic> free_names{};

  // Under dynamic scope, what the file's functions could do to the variables of other files. Only if warnings are
  // shown.
  std::shared_ptr<const VariableUses> variable_uses{};
};

namespace tree {

template <typename... Children>
Node make(NodeKind kind, SourceRange range, Children... children) {
  Node node{.kind = kind, .range = range};
  node.assigns = kind == NodeKind::Assign || kind == NodeKind::Declare || kind == NodeKind::Call ||
                 kind == NodeKind::ForEach || kind == NodeKind::Scope || kind == NodeKind::Try;
  node.children.reserve(sizeof...(children));
  (node.add(std::move(children)), ...);
  return node;
}

template <typename... Arguments>
Node call(const Builtin& builtin, SourceRange range, Arguments... arguments) {
  Node node = make(NodeKind::CallBuiltin, range, std::move(arguments)...);
  node.builtin = &builtin;
  return node;
}

Node constant(Literal value, SourceRange range);
Node text(std::string_view value, SourceRange range);
Node integer(std::int64_t value, SourceRange range);
Node global(std::string_view name, SourceRange range);
Node local(std::uint32_t index, SourceRange range);
Node function(std::size_t index, SourceRange range);
Node assign(Node target, Node value);

// A Binary, And, Or or Concat node. Concatenations are flattened into one.
Node combine(NodeKind kind, Operator op, SourceRange range, Node left, Node right);

}  // namespace tree
}  // namespace scl
