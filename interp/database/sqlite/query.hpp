// One prepared statement of SQLite, in each of the forms that its values have needed.
#pragma once

#include <sqlite3.h>

#include <memory>

#include "interp/base/text.hpp"
#include "interp/database/sqlite/mender.hpp"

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
    StringMap<std::string> names{};  // the columns that rewriting has renamed, with their names as written
  };

  SqliteQuery(SqliteStatement statement, std::span<const SqliteRead> reads);

  // The statement that compares these values rightly. It lasts until the next call.
  const Form& form_for(std::span<const Value> values);

  // Whether it changes rows that its values choose.
  bool writes_by_value() const { return mender_ != nullptr && sqlite3_stmt_readonly(written_.statement.get()) == 0; }

 private:
  Form written_;
  std::unique_ptr<SqliteMender> mender_;  // null if no mark is compared with anything
  StringMap<Form> mended_;                // by plan
};

}  // namespace scl
