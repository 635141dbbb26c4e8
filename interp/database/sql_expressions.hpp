// Reads the expressions of one statement, for either database, as far as is needed to tell what each mark stands
// beside. It follows the precedence of operators and the lists of SELECT, VALUES and SET. It passes over all other
// words, so it takes any tokens.
#pragma once

#include <optional>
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

enum class SqlType : std::uint8_t {
  None,  // a mark or NULL, which takes the type of what it meets
  Boolean,
  Number,
  Date,  // declared so. In SQLite it may hold numbers or texts
  Text,
  Typed,    // a name that several columns have, with different types
  Loose,    // any value in any row, and SQLite converts nothing to compare with it
  Unknown,  // it may also be one of the others
};

// What SQLite makes of the name of a type, in a column's declaration or a cast.
SqlType declared_type(std::string_view name);

struct SqlTerm {
  enum class Shape : std::uint8_t {
    Mark,
    Name,      // of a column or an alias
    Constant,  // of `type`
    Result,    // of an operator or a function that always gives `type`
    Choice,    // its value is that of one of its parts: coalesce, min, case
    Spelt,     // a text that is made from its parts, by trim or a function of dates
    Column,    // of a subquery, with a part for each SELECT or row of VALUES
    Row,
  };

  Shape shape;
  TokenRange range;  // empty if it has no text of its own
  SqlType type = SqlType::None;
  std::size_t token = 0;             // of a mark, or of a name's last part
  std::vector<std::size_t> parts{};  // other terms, by their numbers
};

// In the first five, the first term is compared with each of the others.
enum class Relation : std::uint8_t {
  Equal,     // x = y
  Order,     // x < y, x between y and z
  Among,     // x in (y, z)
  NotAmong,  // x not in (y, z)
  Other,     // x <> y, x is y, case x when y, a place in a row
  Extreme,   // min, max and nullif, which compare without converting
  Alike,     // the parts of any other Choice, or of a Column
  Arithmetic,
  Frame,   // ? preceding
  Shown,   // any type would do: a result, `? is null`, an argument of concat
  Stored,  // by INSERT or UPDATE
};

// A place where terms meet, and so should have one type.
struct SqlMeeting {
  Relation relation;
  TokenRange whole;
  std::vector<std::size_t> terms;
  bool negated = false;                      // it is inside a NOT
  TokenRange list{};                         // the parentheses of IN
  std::optional<std::size_t> lower_bound{};  // of an Order, the term that must be the lesser for it to hold
};

// A name that the statement gives to a result, with AS or in a common table's list of columns.
struct SqlAlias {
  std::size_t token;
  std::size_t term;
};

struct SqlExpressions {
  std::vector<SqlTerm> terms;
  std::vector<SqlMeeting> meetings;  // inner ones first
  std::vector<SqlAlias> aliases;
};

// What is nested too deep for SQLite is left out.
SqlExpressions read_expressions(std::span<const SqlToken> tokens);

}  // namespace scl
