// One open SQLite connection, with its prepared statements. It serves the runs of one heap.
#pragma once

#include "interp/database/database.hpp"
#include "interp/database/sqlite/query.hpp"

namespace scl {

class SqliteConnection {
 public:
  // The file's folder must exist. Throws an Error.
  SqliteConnection(Heap& heap, const Site& site);
  SqliteConnection(const SqliteConnection&) = delete;
  SqliteConnection& operator=(const SqliteConnection&) = delete;

  // As in Database.
  std::int64_t run(std::string_view sql, std::span<const Value> values, const Value& rows);
  bool in_transaction() const { return sqlite3_get_autocommit(connection_.get()) == 0; }

  // Rolls back what is open. False if the run left some other trace, so that the connection must be closed.
  bool end_run() noexcept;

  // Any thread may use this between runs, though not to run SQL.
  sqlite3* handle() const { return connection_.get(); }

  // False for a database in memory, and if this run may have changed the mode.
  bool has_log() const { return has_log_ && !marked_; }

 private:
  static int is_out_of_time(void* self);
  static int wait_while_busy(void* self, int tries);
  static sqlite3_int64 changes_of_run(sqlite3_context* context);
  static int authorise(void* context, int action, const char* first, const char* second, const char* schema,
                       const char* trigger);

  [[noreturn]] void raise(std::span<const Value> values = {}) const;
  void count_changes_by_run();
  void forget_if_schema_changed();
  SqliteStatement prepare(std::string_view& rest);
  void prepare_and_run(std::string_view sql, std::span<const Value> values, const Value& rows);
  void run_each(std::string_view rest, const Value& rows);
  void run_together(std::string_view sql, const Value& rows);
  void step_through(const SqliteQuery::Form& form, std::span<const Value> values, const Value& rows);
  Value column(sqlite3_stmt* statement, int index);

  Heap& heap_;
  bool confined_;
  bool has_log_ = false;
  bool marked_ = false;                       // a pragma, attachment or temporary table would outlast the run
  bool doubts_schema_ = false;                // SQLite has prepared some statement again
  sqlite3_int64 earlier_changes_ = 0;         // those of earlier runs
  std::vector<SqliteRead>* reads_ = nullptr;  // collects while a statement is prepared
  std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)> connection_{nullptr, sqlite3_close_v2};
  SqliteStatement schema_probe_;
  StringMap<SqliteQuery> queries_;
  std::string long_query_;  // the one among them that has many values
};

}  // namespace scl
