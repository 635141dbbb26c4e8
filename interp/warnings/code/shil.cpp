#include "interp/warnings/code/shil.hpp"

namespace scl::shil {
namespace {

bool is_logical(const Node& node) { return node.kind == NodeKind::And || node.kind == NodeKind::Or; }

}  // namespace

void check_statement(Diagnostics& diagnostics, const Node& statement) {
  // `x = 1 & print(x);` is a way to write an `if`.
  if (is_logical(statement) && statement.children[1].assigns) return;
  const Node* first = &statement;
  while (is_logical(*first) || (first->kind == NodeKind::Binary && first->children[0].kind == NodeKind::Binary &&
                                is_equality(first->children[0].op))) {
    first = first->children.data();
  }
  if (first->kind == NodeKind::Binary && first->op == Operator::Equal) {
    diagnostics.warning(first->range, "'=' compares in SHIL, and nothing uses the result",
                        "assign with <-, as in x <- 2;");
  } else if (first->kind == NodeKind::Binary) {
    diagnostics.warning(first->range, "nothing uses the result of this operation",
                        "assign it with <-, as in x <- x + 1;");
  } else if (statement.kind == NodeKind::Global) {
    diagnostics.warning(statement.range, "a name by itself does nothing", "to call a function, write name();");
  }
}

void check_condition(Diagnostics& diagnostics, const Node& condition) {
  if (condition.kind != NodeKind::Assign || condition.children[1].kind != NodeKind::Constant) return;
  diagnostics.warning(condition.range, "this condition assigns a constant",
                      "compare with =; for 'less than minus one', write a < -1 with a space");
}

}  // namespace scl::shil
