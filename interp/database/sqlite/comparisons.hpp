// Finds the places where a statement for SQLite compares a mark with something else.
// It follows only the precedence of expressions and passes over all other words, so it takes any tokens.
#pragma once

#include <span>

#include "interp/database/sql_tokens.hpp"

namespace scl {

// The tokens from `begin` up to, not including, `end`.
struct TokenRange {
  std::size_t begin = 0;
  std::size_t end = 0;

  std::size_t size() const { return end - begin; }
  bool holds(TokenRange inner) const { return begin <= inner.begin && inner.end <= end; }
};

enum class Relation : std::uint8_t {
  Equal,     // x = ?
  Order,     // x < ?, x between ? and ?
  Item,      // x in (?, ?)
  Among,     // ? in (x, y), ? in (select ...)
  NotAmong,  // ? not in (x, y)
  Other,     // x <> ?, x is ?, case x when ?, max(x, ?), a place in a row
};

// What an expression's own text tells about its result.
enum class Yield : std::uint8_t {
  Name,      // that of a column or an alias
  Text,      // always text, or null
  Computed,  // anything, and SQLite converts neither side to compare with it
  Unknown,
};

struct SqlComparison {
  Relation relation;
  TokenRange whole;
  std::size_t mark;  // its token
  TokenRange value;  // the mark, and any wrapping such as coalesce(?, 0)
  TokenRange other;
  Yield yield;       // of `other`
  std::size_t name;  // for Yield::Name, the token of the last part
};

// A name that the statement gives to a result, with AS or in a common table's list of columns.
struct SqlAlias {
  std::size_t alias;  // its token
  Yield yield;
  std::size_t name;
};

struct SqlFindings {
  std::vector<SqlComparison> comparisons;
  std::vector<SqlAlias> aliases;
};

// What is nested too deep for SQLite is left out.
SqlFindings find_comparisons(std::span<const SqlToken> tokens);

}  // namespace scl
