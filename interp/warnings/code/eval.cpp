#include "interp/warnings/code/eval.hpp"

#include "interp/base/text.hpp"

namespace scl::eval {
namespace {

// How tightly an operator binds in other languages. Eval's & and | bind as people expect, and not as in C.
enum class Rank : std::uint8_t { Or, And, Comparison, Sum, Product };

Rank usual_rank(const BinaryRule& rule) {
  if (rule.kind == NodeKind::Or) return Rank::Or;
  if (rule.kind == NodeKind::And) return Rank::And;
  if (rule.kind == NodeKind::Binary && is_comparison(rule.op)) return Rank::Comparison;
  return rule.level == 0 ? Rank::Sum : Rank::Product;
}

// Of two operators that compete for the operand between them.
bool groups_otherwise(const BinaryRule& left, const BinaryRule& right) {
  if (usual_rank(left) == Rank::Comparison && usual_rank(right) == Rank::Comparison) return true;
  return (left.level >= right.level) != (usual_rank(left) >= usual_rank(right));
}

// The expression with parentheses round each side of its loosest operators.
std::string regrouped(const Source& source, SourceRange expression, std::span<const WrittenOperator> operators,
                      Rank loosest) {
  std::string text;
  std::uint32_t begin = expression.begin;
  bool compound = false;
  const auto add_side = [&](std::uint32_t end) {
    const std::string_view side = strip(source.text({begin, end}));
    text += std::exchange(compound, false) ? fmt::format("({})", side) : std::string(side);
  };
  for (const WrittenOperator& one : operators) {
    if (usual_rank(*one.rule) > loosest) {
      compound = true;
      continue;
    }
    add_side(one.range.begin);
    text += fmt::format(" {} ", source.text(one.range));
    begin = one.range.end;
  }
  add_side(expression.end);
  return text;
}

void warn_of_grouping(Diagnostics& diagnostics, SourceRange expression, std::span<const WrittenOperator> operators,
                      const WrittenOperator& left, const WrittenOperator& right) {
  constexpr std::size_t kLongestShownBytes = 100;
  const bool logical =
      std::ranges::any_of(operators, [](const auto& one) { return usual_rank(*one.rule) <= Rank::And; });
  if (!logical && usual_rank(*left.rule) == usual_rank(*right.rule)) {
    return diagnostics.warning(right.range, "this compares the 0 or 1 that the comparison before it gives",
                               "write each comparison by itself: (1 < $i) && ($i < 3)");
  }
  const std::string fixed =
      regrouped(diagnostics.source(), expression, operators, logical ? Rank::And : Rank::Comparison);
  const bool left_first = left.rule->level >= right.rule->level;
  const WrittenOperator& first = left_first ? left : right;
  const WrittenOperator& second = left_first ? right : left;
  diagnostics.warning(first.range,
                      fmt::format("in Eval this '{}' is worked out before the '{}' {} it", first.rule->spelling,
                                  second.rule->spelling, left_first ? "after" : "before"),
                      fixed.size() > kLongestShownBytes || has(fixed, '\n')
                          ? "put parentheses round each side: ($i > 1) && ($i < 3)"
                          : "write " + fixed);
}

bool is_no_number(const Node& node) { return node.is_text() && decimal_prefix(strip(node.text())) == 0; }

}  // namespace

void check_grouping(Diagnostics& diagnostics, SourceRange expression, std::span<const WrittenOperator> operators) {
  // An expression of constants alone is there to show how they group.
  if (operators.size() < 2 || diagnostics.source().text(expression).find_first_of("$(") == kNowhere) return;
  const WrittenOperator* last_loose = nullptr;
  for (std::size_t at = 1; at < operators.size(); ++at) {
    if (operators[at - 1].rule->level == 0) last_loose = &operators[at - 1];
    for (const WrittenOperator* left : {&operators[at - 1], last_loose}) {
      if (left != nullptr && groups_otherwise(*left->rule, *operators[at].rule))
        return warn_of_grouping(diagnostics, expression, operators, *left, operators[at]);
    }
  }
}

void check_operands(Diagnostics& diagnostics, const Node& operation) {
  const Node& left = operation.children[0];
  const Node& right = operation.children[1];
  const bool has_word = is_no_number(left) || is_no_number(right);
  const auto is_number = [](const Node& node) { return node.kind == NodeKind::Constant && !node.is_text(); };
  if (is_number(left) && right.is_text()) return;
  if (left.is_text() && is_number(right) && (operation.op != Operator::Add || right.literal == Literal(0.0))) return;
  if (has_word && is_equality(operation.op)) {
    diagnostics.warning(operation.range,
                        fmt::format("'{}' compares numbers, and this text counts as 0", spelling_of(operation.op)),
                        fmt::format("compare texts with {}", operation.op == Operator::Equal ? "eq" : "ne"));
  } else if (has_word && operation.op == Operator::Add) {
    diagnostics.warning(operation.range, "'+' adds numbers, and this text counts as 0",
                        "join texts with a dot: $a . $b");
  } else if (operation.op <= Operator::Subtract && left.kind == NodeKind::Concat && is_no_number(left.children[0]) &&
             !left.children[0].text().empty() && left.children.back().kind != NodeKind::Constant) {
    diagnostics.warning(
        operation.range,
        fmt::format("this '{}' takes all the text before it, which counts as 0", spelling_of(operation.op)),
        R"(put the sum in parentheses: "Total: " . ($a + $b))");
  }
}

void check_condition(Diagnostics& diagnostics, const Node& condition) {
  if (condition.kind != NodeKind::Assign || condition.children[1].kind != NodeKind::Constant) return;
  diagnostics.warning(condition.range, "this condition assigns a constant",
                      "compare numbers with ==, and texts with eq");
}

void check_unused(Diagnostics& diagnostics, const Node& statement) {
  if (statement.kind != NodeKind::Binary || statement.op != Operator::Equal) return;
  diagnostics.warning(statement.range, "this compares, and nothing uses the result", "assign with a single =");
}

// A name by itself or before `{`, `=` or `:` is most likely meant as a name, as in replace($text, "$a", $a) or
// print("$a = ", $a). So is one after a backslash.
void check_interpolation(Diagnostics& diagnostics, SourceRange string, const std::set<std::string>& variables) {
  const std::string_view text = diagnostics.source().text(string);
  for (std::size_t at = text.find('$'); at != kNowhere; at = text.find('$', at + 1)) {
    const std::size_t end = skip_while(text, at + 1, is_word);
    const std::string name(text.substr(at, end - at));
    if (!variables.contains(name) || name.size() + 2 == text.size() || text[at - 1] == '\\' ||
        has("{=:", text[skip_while(text, end, is_space)]))
      continue;
    return diagnostics.warning(
        SourceRange::between(string.begin + at, string.begin + end),
        fmt::format("Eval does not put the value of {} into a string", name),
        fmt::format(R"(join it with dots: "before " . {0} . " after"; to show the name itself, write \{0})", name));
  }
}

}  // namespace scl::eval
