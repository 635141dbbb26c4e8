#include "interp/syntax/tree.hpp"

#include <algorithm>

namespace scl {

Node& Node::add(Node child) {
  if (child.height >= kMaxTreeHeight) throw TooDeep(child.range);
  height = std::max(height, static_cast<std::uint16_t>(child.height + 1));
  assigns = assigns || child.assigns;
  children.push_back(std::move(child));
  return *this;
}

namespace tree {

Node constant(Literal value, SourceRange range) { return {.range = range, .literal = std::move(value)}; }

Node text(std::string_view value, SourceRange range) { return constant(std::string(value), range); }

Node integer(std::int64_t value, SourceRange range) { return constant(value, range); }

Node global(std::string_view name, SourceRange range) {
  return {.kind = NodeKind::Global, .range = range, .literal = std::string(name)};
}

Node local(std::uint32_t index, SourceRange range) { return {.kind = NodeKind::Local, .index = index, .range = range}; }

Node function(std::size_t index, SourceRange range) {
  return {.kind = NodeKind::Function, .index = static_cast<std::uint32_t>(index), .range = range};
}

Node assign(Node target, Node value) {
  const SourceRange range = target.range;
  return make(NodeKind::Assign, range, std::move(target), std::move(value));
}

Node combine(NodeKind kind, Operator op, SourceRange range, Node left, Node right) {
  if (kind == NodeKind::Concat && left.kind == NodeKind::Concat) {
    left.add(std::move(right));
    return left;
  }
  Node node = make(kind, range, std::move(left), std::move(right));
  node.op = op;
  return node;
}

}  // namespace tree
}  // namespace scl
