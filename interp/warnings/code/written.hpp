// A function as its author wrote it, before its variables are moved into registers. Warnings are found in this form,
// in which every variable but $Return has its name.
#pragma once

#include <span>

#include "interp/syntax/tree.hpp"

namespace scl {

struct WrittenFunction {
  std::string name{};  // empty for the top level
  std::vector<std::string> parameters{};
  std::vector<std::string> globals{};  // named by `global`
  Node body{};
};

template <typename Tree, typename Visit>
void each_node(Tree& node, const Visit& visit) {
  visit(node);
  for (auto& child : node.children) each_node(child, visit);
}

// The children that the node assigns to.
inline std::span<const Node> targets_of(const Node& node) {
  const std::span children(node.children);
  if (node.kind == NodeKind::Assign || node.kind == NodeKind::Declare) return children.first(1);
  if (node.kind == NodeKind::ForEach) return children.subspan(2);
  return node.kind == NodeKind::Try ? children.subspan(1, 1) : std::span<const Node>();
}

// The variable at the bottom of `$a[1]->b`.
inline const Node& root_of(const Node& place) {
  return place.kind == NodeKind::Index ? root_of(place.children[0]) : place;
}

inline bool is_named(const Node& node) { return node.kind == NodeKind::Global || node.kind == NodeKind::TopLevel; }

inline bool is_global_variable(const Node& node) {
  return node.kind == NodeKind::Global && node.text().starts_with('$');
}

}  // namespace scl
