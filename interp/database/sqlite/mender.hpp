// Makes SQLite compare a value by the type of what it is compared with, as PostgreSQL does.
//
// A visitor's 200 is a text. SQLite converts it beside a column of numbers, but not beside `made + 60` or `count(*)`,
// and there every number is less than every text. Binding it as a number would fail the other way, beside a stored
// text. So where the two sides may differ, the statement is rewritten to convert the value row by row. Any other
// statement, and any comparison that a column's own type settles, runs as it was written.
#pragma once

#include <functional>
#include <string>

#include "interp/database/sqlite/comparisons.hpp"
#include "interp/vm/value.hpp"

struct sqlite3;

namespace scl {

// What a value is compared with.
enum class SqlSide : std::uint8_t {
  Absent,     // no table that the statement reads has such a column
  Settled,    // a column of text, or one that a virtual table interprets
  Numbers,    // a column that converts texts which spell numbers
  Dates,      // the same, but declared to hold dates
  Plain,      // no type of its own: a column without one, or most expressions
  Text,       // an expression that gives text
  TextAlias,  // the name of one
  Unknown,
};

class SqliteMender {
 public:
  using ColumnLookup = std::function<SqlSide(std::string_view name)>;

  // `sql` is one statement. `columns` is not kept.
  SqliteMender(std::string_view sql, const ColumnLookup& columns);
  SqliteMender(const SqliteMender&) = delete;
  SqliteMender& operator=(const SqliteMender&) = delete;

  bool finds_nothing() const { return comparisons_.empty(); }

  // A code for the changes that these values need; empty if they need none.
  std::string plan_for(std::span<const Value> values) const;

  // The SQL for a plan. It takes the same values, and calls the functions that add_comparison_functions defines.
  std::string rewrite(std::string_view plan) const;

 private:
  struct Insertion;

  std::string render(TokenRange range, std::string_view plan) const;
  void add_insertions(std::size_t which, std::string_view plan, std::vector<Insertion>& insertions) const;

  std::string sql_;
  std::vector<SqlToken> tokens_;
  std::vector<std::size_t> numbers_;  // for each token that is a mark, its number from 1
  std::vector<SqlComparison> comparisons_;
  std::vector<SqlSide> sides_;  // one for each comparison
};

void add_comparison_functions(sqlite3* connection);

// What SQLite makes of a column that is declared with this type.
SqlSide side_of_declared_type(std::string_view type);

// What a name is that may stand for either. Only `first` may be Absent.
SqlSide either_side(SqlSide first, SqlSide second);

}  // namespace scl
