#include "interp/languages/scl/functions.hpp"

#include "interp/library/library.hpp"

namespace scl {
namespace {

bool mentions(const Node& node, std::uint32_t local) {
  return (node.kind == NodeKind::Local && node.index == local) ||
         std::ranges::any_of(node.children, [local](const Node& child) { return mentions(child, local); });
}

// Turns each assignment to $Return that ends the function into a return. True if every path now ends in one.
bool return_directly(Node& last, std::uint32_t result) {
  auto& children = last.children;
  if (last.kind == NodeKind::Assign && children[0].kind == NodeKind::Local && children[0].index == result) {
    last = tree::make(NodeKind::Return, last.range, std::move(children[1]));
    return true;
  }
  if (last.kind == NodeKind::Block) return !children.empty() && return_directly(children.back(), result);
  if (last.kind != NodeKind::If) return last.kind == NodeKind::Return;
  bool always = children.size() % 2 == 1 && return_directly(children.back(), result);
  for (std::size_t at = 1; at < children.size(); at += 2) always = return_directly(children[at], result) && always;
  return always;
}

// Whether the code can run no other script code than the function of this name.
bool calls_only(const Node& node, std::string_view name) {
  if (node.kind == NodeKind::Function) return false;
  if (node.kind == NodeKind::Call && node.children[0].text() != name) return false;
  if (node.kind == NodeKind::CallBuiltin && runs_script_code(*node.builtin)) return false;
  return std::ranges::all_of(node.children, [name](const Node& child) { return calls_only(child, name); });
}

void keep_in_registers(Node& node, std::span<const std::string> names) {
  if (node.kind == NodeKind::Global) {
    const auto found = std::ranges::find(names, node.text());
    if (found != names.end()) node = tree::local(static_cast<std::uint32_t>(found - names.begin()), node.range);
  }
  for (Node& child : node.children) keep_in_registers(child, names);
}

// Scope is dynamic, so a parameter is usually bound to its global for the length of the call. But if the function calls
// none but itself, and no builtin reads the name, nothing else could see it.
bool are_private(std::span<const std::string> parameters, const Node& body, std::string_view name) {
  return std::ranges::find_first_of(parameters, kPathSettingNames) == parameters.end() && calls_only(body, name);
}

}  // namespace

bool runs_script_code(const Builtin& builtin) { return builtin.first == Use::Script || builtin.first == Use::Rendered; }

void give_body(FunctionTree& function, std::uint32_t result, Node start, Node body) {
  const SourceRange range = function.range;
  const bool always_returns = return_directly(body, result);
  const bool is_parameter = result < function.parameter_count;
  const bool uses_result = is_parameter || mentions(body, result);
  function.body = std::move(start);
  if (uses_result && !is_parameter) {
    function.local_count = std::max(function.local_count, result + 1);
    function.body.add(tree::assign(tree::local(result, range), tree::constant({}, range)));
  }
  function.body.add(std::move(body));
  if (uses_result && !always_returns)
    function.body.add(tree::make(NodeKind::Return, range, tree::local(result, range)));
}

void lower_function(FunctionTree& function, std::span<const std::string> parameters, Node body, bool compat) {
  const SourceRange range = function.range;
  const auto count = static_cast<std::uint32_t>(parameters.size());
  const auto result = static_cast<std::uint32_t>(std::ranges::find(parameters, "$Return") - parameters.begin());
  function.parameter_count = count;
  Node start = tree::make(NodeKind::Block, range);
  if (!compat && are_private(parameters, body, function.name)) {
    keep_in_registers(body, parameters);
  } else if (!compat && result == count) {
    function.bound.assign(parameters.begin(), parameters.end());
  } else {
    // A parameter hides an outer variable of its name. In 2003 it was assigned to that variable.
    for (std::uint32_t at = 0; at < count; ++at) {
      if (at == result) continue;
      start.add(tree::make(compat ? NodeKind::Assign : NodeKind::Declare, range, tree::global(parameters[at], range),
                           tree::local(at, range)));
    }
  }
  give_body(function, result, std::move(start), std::move(body));
}

}  // namespace scl
