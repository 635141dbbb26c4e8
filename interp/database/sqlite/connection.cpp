#include "interp/database/sqlite/connection.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/system.hpp"
#include "interp/base/waiting.hpp"
#include "interp/database/sqlite/functions.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

constexpr int kBusyTimeoutMs = 5000;
constexpr std::size_t kManyValues = 500;
constexpr int kStepsBetweenClockReads = 2000;

// Without an argument a pragma only reports, as FTS5 has it do, or acts on the file.
bool changes_connection(const std::string& pragma, const char* argument) {
  if (argument == nullptr) return false;
  if (pragma == "foreign_keys") return !is_one_of(lower(argument), {"on", "1", "true", "yes"});
  if (pragma == "journal_mode") return lower(argument) != "wal";
  return !is_one_of(pragma, {"application_id", "foreign_key_check", "foreign_key_list", "incremental_vacuum",
                             "index_info", "index_list", "index_xinfo", "integrity_check", "optimize", "quick_check",
                             "table_info", "table_list", "table_xinfo", "user_version", "wal_checkpoint"});
}

int bind_value(sqlite3_stmt* statement, int index, const Value& value) {
  if (value.is_null()) return sqlite3_bind_null(statement, index);
  if (value.is_real() || value.is_decimal()) return sqlite3_bind_double(statement, index, value.as_number());
  if (!value.is_text()) return sqlite3_bind_int64(statement, index, value.as_integer());
  const std::string_view text = value.text();
  return is_utf8(text) && !has(text, '\0')
             ? sqlite3_bind_text64(statement, index, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8)
             : sqlite3_bind_blob64(statement, index, text.data(), text.size(), SQLITE_STATIC);
}

}  // namespace

SqliteConnection::SqliteConnection(Heap& heap, const Site& site) : heap_(heap), confined_(site.is_confined()) {
  // Counting allocations takes a lock that all connections share.
  [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
  sqlite3* opened = nullptr;
  const int result = sqlite3_open_v2(site.sqlite_path().c_str(), &opened,
                                     SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
  connection_.reset(opened);
  if (result != SQLITE_OK) {
    fail(Fault::Database,
         fmt::format("cannot open the database {}: {}", quote(site.display_name(site.sqlite_path())),
                     sqlite3_errstr(result)),
         "the server's user must be able to write to the file and its folder");
  }
  sqlite3_busy_handler(opened, wait_while_busy, this);
  sqlite3_progress_handler(opened, kStepsBetweenClockReads, is_out_of_time, this);
  sqlite3_db_config(opened, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
  sqlite3_limit(opened, SQLITE_LIMIT_LENGTH,
                static_cast<int>(std::min<std::size_t>(heap.available() + heap.used(), 1 << 30)));
  const auto note_mode = [](void* flag, int /*count*/, char** cells, char** /*names*/) {
    *static_cast<bool*>(flag) = std::string_view(cells[0]) == "wal";
    return 0;
  };
  const char* const set_up = "pragma journal_mode = wal; pragma foreign_keys = on";
  // Changing to WAL does not call the busy handler.
  for (int tries = 0; sqlite3_exec(opened, set_up, note_mode, &has_log_, nullptr) != SQLITE_OK; ++tries) {
    if (sqlite3_errcode(opened) != SQLITE_BUSY || wait_while_busy(this, tries) == 0) raise();
  }
  add_sql_functions(opened);
  count_changes_by_run();
  sqlite3_set_authorizer(opened, authorise, this);
  std::string_view probe = "select 1 from sqlite_schema limit 0";
  schema_probe_ = prepare(probe);
  forget_if_schema_changed();  // reading opens the log of a new file
}

sqlite3_int64 SqliteConnection::changes_of_run(sqlite3_context* context) {
  return sqlite3_total_changes64(sqlite3_context_db_handle(context)) -
         static_cast<SqliteConnection*>(sqlite3_user_data(context))->earlier_changes_;
}

// SQL's changes() and total_changes() would otherwise tell of earlier runs.
void SqliteConnection::count_changes_by_run() {
  const auto define = [this](const char* name, void (*function)(sqlite3_context*, int, sqlite3_value**)) {
    sqlite3_create_function(connection_.get(), name, 0, SQLITE_UTF8 | SQLITE_INNOCUOUS, this, function, nullptr,
                            nullptr);
  };
  define("total_changes", [](sqlite3_context* context, int /*count*/, sqlite3_value** /*arguments*/) {
    sqlite3_result_int64(context, changes_of_run(context));
  });
  define("changes", [](sqlite3_context* context, int /*count*/, sqlite3_value** /*arguments*/) {
    sqlite3_result_int64(context,
                         changes_of_run(context) == 0 ? 0 : sqlite3_changes64(sqlite3_context_db_handle(context)));
  });
}

std::int64_t SqliteConnection::run(std::string_view sql, std::span<const Value> values, const Value& rows) {
  const sqlite3_int64 before = sqlite3_total_changes64(connection_.get());
  auto found = queries_.find(sql);
  if (!values.empty() && (found == queries_.end() || doubts_schema_ || found->second.writes_by_value())) {
    forget_if_schema_changed();
    found = queries_.find(sql);
  }
  if (found != queries_.end()) {
    step_through(found->second.form_for(values), values, rows);
  } else {
    prepare_and_run(sql, values, rows);
  }
  return sqlite3_total_changes64(connection_.get()) == before ? 0 : sqlite3_changes64(connection_.get());
}

bool SqliteConnection::end_run() noexcept {
  sqlite3_set_last_insert_rowid(connection_.get(), 0);
  earlier_changes_ = sqlite3_total_changes64(connection_.get());
  return !marked_ &&
         (!in_transaction() || sqlite3_exec(connection_.get(), "rollback", nullptr, nullptr, nullptr) == SQLITE_OK);
}

int SqliteConnection::is_out_of_time(void* self) {
  return static_cast<SqliteConnection*>(self)->heap_.deadline().has_passed() ? 1 : 0;
}

int SqliteConnection::wait_while_busy(void* self, int tries) {
  return tries < kBusyTimeoutMs && wait_a_moment(static_cast<SqliteConnection*>(self)->heap_.deadline()) ? 1 : 0;
}

int SqliteConnection::authorise(void* context, int action, const char* first, const char* second, const char* schema,
                                const char* /*trigger*/) {
  SqliteConnection& self = *static_cast<SqliteConnection*>(context);
  if (action == SQLITE_READ) {
    if (self.reads_ != nullptr && schema != nullptr) self.reads_->push_back({schema, first, second});
    return SQLITE_OK;
  }
  self.marked_ = self.marked_ || action == SQLITE_ATTACH ||
                 (action == SQLITE_PRAGMA ? changes_connection(lower(first), second)
                                          : schema != nullptr && std::string_view(schema) == "temp");
  // ATTACH and VACUUM INTO would reach any file; VACUUM alone attaches one without a name.
  const bool names_file = action == SQLITE_ATTACH && (first == nullptr || *first != '\0');
  const bool process_wide =
      action == SQLITE_PRAGMA && (lower(first).ends_with("_directory") || lower(first).ends_with("_heap_limit"));
  return self.confined_ && (names_file || process_wide) ? SQLITE_DENY : SQLITE_OK;
}

// An id or a LIMIT that is no integer is a mismatch, and the visitor's mistake if it may be their text.
void SqliteConnection::raise(std::span<const Value> values) const {
  heap_.deadline().check();
  const int code = sqlite3_errcode(connection_.get());
  if (code == SQLITE_TOOBIG) heap_.out_of_memory();
  const bool is_visitors = code == SQLITE_MISMATCH && std::ranges::any_of(values, &Value::has_outside);
  throw Error({.message = fmt::format("the database refused: {}", sqlite3_errmsg(connection_.get()))},
              code == SQLITE_CONSTRAINT ? Fault::Constraint : Fault::Database, is_visitors ? 400 : 500);
}

// SQLite prepares a statement again by itself, but how its values are compared depends on the columns' types too.
void SqliteConnection::forget_if_schema_changed() {
  // A transaction that starts by reading could not wait for the write lock later.
  if (in_transaction() && sqlite3_txn_state(connection_.get(), "main") == SQLITE_TXN_NONE) return;
  sqlite3_step(schema_probe_.get());
  sqlite3_reset(schema_probe_.get());
  if (sqlite3_stmt_status(schema_probe_.get(), SQLITE_STMTSTATUS_REPREPARE, 1) > 0) queries_.clear();
  doubts_schema_ = false;
}

// Takes the first statement off the text. Null if that is empty.
SqliteStatement SqliteConnection::prepare(std::string_view& rest) {
  sqlite3_stmt* prepared = nullptr;
  const char* tail = nullptr;
  if (sqlite3_prepare_v2(connection_.get(), rest.data(), static_cast<int>(rest.size()), &prepared, &tail) !=
      SQLITE_OK) {
    raise();
  }
  rest = strip(rest.substr(static_cast<std::size_t>(tail - rest.data())));
  return SqliteStatement(prepared);
}

void SqliteConnection::prepare_and_run(std::string_view sql, std::span<const Value> values, const Value& rows) {
  if (has(sql, '\0')) fail(Fault::Database, "SQL cannot hold a NUL byte", "pass the data as a ? value");
  std::string_view rest = sql;
  std::vector<SqliteRead> reads;
  const auto prepare_noting_reads = [&] {
    const Finally stop([this] { reads_ = nullptr; });
    reads_ = values.empty() ? nullptr : &reads;
    return prepare(rest);
  };
  SqliteStatement statement = prepare_noting_reads();
  if (values.empty() && !rest.empty()) return run_together(sql, rows);
  if (!rest.empty() && prepare(rest) != nullptr) check_value_count(0, values.size());
  if (statement == nullptr) return;
  SqliteQuery query(std::move(statement), reads);
  step_through(query.form_for(values), values, rows);
  if (queries_.size() == kMaxPreparedStatements) queries_.clear();
  // Each length of a visitor's list makes another statement, and a long one takes megabytes.
  if (values.size() > kManyValues) queries_.erase(std::exchange(long_query_, sql));
  queries_.emplace(sql, std::move(query));
}

void SqliteConnection::run_each(std::string_view rest, const Value& rows) {
  while (!rest.empty()) {
    const SqliteQuery::Form next{prepare(rest)};
    if (next.statement == nullptr) continue;
    check_value_count(static_cast<std::size_t>(sqlite3_bind_parameter_count(next.statement.get())), 0);
    step_through(next, {}, rows);
  }
}

// Pages say CREATE ... IF NOT EXISTS at every request, so the write lock is not taken at the start. But a transaction
// that has read cannot wait for that lock, and then all begins again.
void SqliteConnection::run_together(std::string_view sql, const Value& rows) {
  const bool nested = in_transaction();
  bool could_not_wait = false;
  const auto all_or_none = [&](const char* opening) {
    run_each(opening, {});
    bool done = false;
    const Finally undo([&] {
      if (done || !in_transaction()) return;
      could_not_wait =
          sqlite3_errcode(handle()) == SQLITE_BUSY && sqlite3_txn_state(handle(), nullptr) == SQLITE_TXN_READ;
      sqlite3_exec(handle(), nested ? "rollback to scl_together; release scl_together" : "rollback", nullptr, nullptr,
                   nullptr);
    });
    run_each(sql, rows);
    run_each(nested ? "release scl_together" : "commit", {});
    done = true;
  };
  const std::size_t earlier_rows = rows.is_list() ? rows.as_list().items.size() : 0;
  try {
    all_or_none(nested ? "savepoint scl_together" : "begin");
  } catch (const Error& error) {
    if (nested || !could_not_wait || is_limit(error.fault())) throw;
    if (rows.is_list()) rows.as_list().items.resize(earlier_rows);
    all_or_none("begin immediate");
  }
}

Value SqliteConnection::column(sqlite3_stmt* statement, int index) {
  sqlite3_value* value = sqlite3_column_value(statement, index);
  switch (sqlite3_value_type(value)) {
    case SQLITE_NULL: return Value::null();
    case SQLITE_INTEGER: return Value::integer(sqlite3_value_int64(value));
    case SQLITE_FLOAT: return Value::real(sqlite3_value_double(value));
    case SQLITE_TEXT: return make_outside(heap_, sqlite_text(value));
    default: break;
  }
  const auto* bytes = static_cast<const char*>(sqlite3_value_blob(value));
  return make_outside(heap_, {bytes, static_cast<std::size_t>(sqlite3_value_bytes(value))});
}

void SqliteConnection::step_through(const SqliteQuery::Form& form, std::span<const Value> values, const Value& rows) {
  sqlite3_stmt* statement = form.statement.get();
  const Finally reset([this, statement] {
    sqlite3_reset(statement);
    sqlite3_clear_bindings(statement);
    doubts_schema_ |= sqlite3_stmt_status(statement, SQLITE_STMTSTATUS_REPREPARE, 1) > 0;
  });
  for (std::size_t at = 0; at < (form.sources.empty() ? values.size() : form.sources.size()); ++at) {
    const Value& value = values[form.sources.empty() ? at : form.sources[at]];
    if (bind_value(statement, static_cast<int>(at + 1), value) != SQLITE_OK) raise();
  }
  RowMaker maker(heap_);
  for (int result = sqlite3_step(statement); result != SQLITE_DONE; result = sqlite3_step(statement)) {
    if (result != SQLITE_ROW) raise(values);
    if (!rows.is_list()) continue;
    for (auto index = static_cast<int>(maker.width()); index < sqlite3_column_count(statement); ++index) {
      const std::string_view name = sqlite3_column_name(statement, index);
      const bool renamed = std::cmp_less(index, form.names.size()) && !form.names[index].empty() && has(name, '?');
      maker.add_column(renamed ? form.names[index] : name);
    }
    push(rows, maker.make([&](std::size_t index) { return column(statement, static_cast<int>(index)); }));
  }
}

}  // namespace scl
