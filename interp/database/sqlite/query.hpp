// One prepared statement of SQLite, in each of the forms that its values have needed.
#pragma once

#include <sqlite3.h>

#include <memory>

#include "interp/base/text.hpp"
#include "interp/database/sqlite/rewriter.hpp"

namespace scl {

struct SqliteFinaliser {
  void operator()(sqlite3_stmt* statement) const { sqlite3_finalize(statement); }
};
using SqliteStatement = std::unique_ptr<sqlite3_stmt, SqliteFinaliser>;

// A column that a statement reads, as SQLite's authoriser reports it.
struct SqliteRead {
  std::string schema;
  std::string table;
  std::string column;
};

class SqliteQuery {
 public:
  struct Form {
    SqliteStatement statement;
    std::vector<std::size_t> sources{};  // for each mark, which value it takes; empty if they take them in order
    std::vector<std::string> names{};    // for each column that rewriting has renamed, its name as written
  };

  SqliteQuery(SqliteStatement statement, std::span<const SqliteRead> reads);

  // The statement that compares these values rightly. It lasts until the next call. Throws an Error unless there is one
  // value for each mark.
  const Form& form_for(std::span<const Value> values);

  // Whether it changes rows that its values choose.
  bool writes_by_value() const {
    return rewriter_ != nullptr && rewriter_->depends_on_types() &&
           sqlite3_stmt_readonly(written_.statement.get()) == 0;
  }

 private:
  Form written_;
  std::unique_ptr<SqliteRewriter> rewriter_;  // null if there is no mark
  StringMap<Form> rewritten_;                 // by plan
};

}  // namespace scl
