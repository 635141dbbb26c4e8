// Warnings for Eval code that runs, but not as someone who knows C, Perl or PHP would expect.
#pragma once

#include <set>
#include <span>

#include "interp/syntax/parser.hpp"

namespace scl::eval {

struct WrittenOperator {
  const BinaryRule* rule;
  SourceRange range;
};

// `operators` are those of the expression that are not inside parentheses, in order.
void check_grouping(Diagnostics& diagnostics, SourceRange expression, std::span<const WrittenOperator> operators);

// For a Binary node that takes a text for a number.
void check_operands(Diagnostics& diagnostics, const Node& operation);

void check_condition(Diagnostics& diagnostics, const Node& condition);

// For a statement whose value nothing uses.
void check_unused(Diagnostics& diagnostics, const Node& statement);

// For a string in double quotes that seems to count on one of the file's variables being put into it.
void check_interpolation(Diagnostics& diagnostics, SourceRange string, const std::set<std::string>& variables);

}  // namespace scl::eval
