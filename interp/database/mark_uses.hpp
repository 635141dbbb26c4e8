// Gives each mark of a statement the type of what it meets, much as PostgreSQL's own parser does.
#pragma once

#include <functional>

#include "interp/database/sql_expressions.hpp"

namespace scl {

// A mark at one meeting. It is the term there, or one of the values that the term may have, as in coalesce(?, 0).
struct MarkUse {
  Relation relation;
  std::size_t meeting = 0;
  std::size_t mark;  // its token
  SqlType side;      // of what it meets; None if that is only marks
  TokenRange whole;
  TokenRange value;           // the term
  TokenRange other{};         // what it meets, or one of those. Empty if that cannot be written beside the mark
  bool is_first = false;      // of the meeting's terms
  bool is_indirect = false;   // the term is a text that is made from it, or an alias of it
  bool is_converted = false;  // it is compared with a column, by whose type SQLite converts it
  bool is_negated = false;
  bool is_lower_bound = false;
};

struct MarkUses {
  std::vector<MarkUse> uses;   // meeting by meeting, inner ones first
  std::vector<SqlType> types;  // by token: the type that a mark's value must be given, or None
};

// The type of the tables' columns of that name, or None if there are none.
using ColumnTypes = std::function<SqlType(const std::string& name)>;

// Scopes are not followed: a name is everything that it stands for anywhere in the statement.
MarkUses find_mark_uses(std::span<const SqlToken> tokens, const ColumnTypes& columns);

// The type of a value that may come from either.
SqlType either_type(SqlType first, SqlType second);

}  // namespace scl
