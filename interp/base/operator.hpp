// The binary operators that the tree, the bytecode and the dialects share.
#pragma once

#include <array>
#include <compare>
#include <cstdint>
#include <string_view>

namespace scl {

enum class Operator : std::uint8_t {
  Add,
  Subtract,
  Multiply,
  Divide,
  Remainder,
  BitAnd,
  BitOr,
  Equal,
  NotEqual,
  Less,
  LessEqual,
  Greater,
  GreaterEqual,
  SameText,
  OtherText,
};

constexpr bool is_comparison(Operator op) { return op >= Operator::Equal; }

constexpr bool is_equality(Operator op) { return op == Operator::Equal || op == Operator::NotEqual; }

// Whether a comparison is true of two values that stand in this order.
constexpr bool holds(Operator op, std::partial_ordering order) {
  switch (op) {
    case Operator::Less: return std::is_lt(order);
    case Operator::LessEqual: return std::is_lteq(order);
    case Operator::Greater: return std::is_gt(order);
    case Operator::GreaterEqual: return std::is_gteq(order);
    case Operator::Equal:
    case Operator::SameText: return std::is_eq(order);
    default: return std::is_neq(order);
  }
}

constexpr std::string_view spelling_of(Operator op) {
  constexpr auto kSpellings = std::to_array<std::string_view>(
      {"+", "-", "*", "/", "%", "&", "|", "==", "!=", "<", "<=", ">", ">=", "eq", "ne"});
  return kSpellings.at(static_cast<std::size_t>(op));
}

// For messages: "cannot add ...".
constexpr std::string_view verb_for(Operator op) {
  switch (op) {
    case Operator::Add: return "add";
    case Operator::Subtract: return "subtract";
    case Operator::Multiply: return "multiply";
    case Operator::Divide:
    case Operator::Remainder: return "divide";
    default: return is_comparison(op) ? "compare" : "combine";
  }
}

}  // namespace scl
