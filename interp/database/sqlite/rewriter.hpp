// Makes SQLite take a value by the type of what it meets, as PostgreSQL does. docs/architecture.md has the rules.
//
// A visitor's 200 is a text. SQLite converts it beside a column of numbers, but not beside `made + 60` or `count(*)`,
// and there every number is less than every text. Binding it as a number would fail the other way, beside a stored
// text. So a statement is rewritten where one of its values needs that. Any other runs as it was written.
#pragma once

#include <string>

#include "interp/database/mark_uses.hpp"
#include "interp/vm/value.hpp"

namespace scl {

class SqliteRewriter {
 public:
  struct Rewritten {
    std::string sql;                   // it calls the functions of sqlite/functions.hpp, and its marks are plain
    std::vector<std::size_t> sources;  // for each mark, which of the values it takes
  };

  // `sql` is one statement. `columns` is not kept.
  SqliteRewriter(std::string_view sql, const ColumnTypes& columns);
  SqliteRewriter(const SqliteRewriter&) = delete;
  SqliteRewriter& operator=(const SqliteRewriter&) = delete;

  // Whether any mark meets something, so that the columns' types matter.
  bool depends_on_types() const { return depends_on_types_; }

  // A code for the changes that these values need; empty if they need none. There is a value for each mark.
  std::string plan_for(std::span<const Value> values) const;

  Rewritten rewrite(std::string_view plan) const;

 private:
  struct Insertion;

  std::string render(TokenRange range, std::string_view plan) const;
  void add_insertions(std::size_t which, std::string_view plan, std::vector<Insertion>& insertions) const;

  std::string sql_;
  std::vector<SqlToken> tokens_;
  std::vector<std::size_t> sources_;  // for each token that is a mark, which of the values it takes
  std::vector<MarkUse> uses_;         // those that some value would have changed
  bool depends_on_types_ = false;
};

}  // namespace scl
