#include <sqlite3.h>
#include <unistd.h>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/host/database.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

constexpr int kBusyTimeoutMs = 5000;
constexpr int kStepsBetweenClockReads = 2000;

using Connection = std::unique_ptr<sqlite3, decltype(&sqlite3_close_v2)>;
using Statement = std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)>;

class Sqlite final : public Database {
 public:
  Sqlite(Heap& heap, const Site& site) : heap_(heap), confined_(site.is_confined()) {
    // Counting allocations takes a lock that all connections share.
    [[maybe_unused]] static const int configured = sqlite3_config(SQLITE_CONFIG_MEMSTATUS, 0);
    make_folders(std::string(folder_of(site.sqlite_path())));
    sqlite3* opened = nullptr;
    const int result = sqlite3_open_v2(site.sqlite_path().c_str(), &opened,
                                       SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE | SQLITE_OPEN_NOMUTEX, nullptr);
    connection_.reset(opened);
    if (result != SQLITE_OK) {
      fail(fmt::format("cannot open the database {}: {}", quote(site.display_name(site.sqlite_path())),
                       sqlite3_errstr(result)),
           "the server's user must be able to write to the file and its folder");
    }
    sqlite3_busy_handler(opened, wait_while_busy, this);
    sqlite3_progress_handler(opened, kStepsBetweenClockReads, is_out_of_time, this);
    sqlite3_db_config(opened, SQLITE_DBCONFIG_DEFENSIVE, 1, nullptr);
    sqlite3_limit(opened, SQLITE_LIMIT_LENGTH,
                  static_cast<int>(std::min<std::size_t>(heap.available() + heap.used(), 1 << 30)));
    // Changing to WAL does not call the busy handler.
    for (int tries = 0; exec("pragma journal_mode = wal; pragma foreign_keys = on") != SQLITE_OK; ++tries) {
      if (sqlite3_errcode(opened) != SQLITE_BUSY || wait_while_busy(this, tries) == 0) raise();
    }
    sqlite3_set_authorizer(opened, authorise, this);
  }

  std::int64_t run(std::string_view sql, std::span<const Value> values, const Value& rows) override {
    const sqlite3_int64 before = sqlite3_total_changes64(connection_.get());
    if (const auto found = statements_.find(sql); found != statements_.end()) {
      step_through(found->second.get(), values, rows);
    } else {
      prepare_and_run(sql, values, rows);
    }
    return sqlite3_total_changes64(connection_.get()) == before ? 0 : sqlite3_changes64(connection_.get());
  }

  // Taking the write lock at once waits for other writers; taking it later could only fail.
  void begin() override { run("begin immediate", {}, {}); }
  bool in_transaction() const override { return sqlite3_get_autocommit(connection_.get()) == 0; }

  bool end_run() noexcept override {
    sqlite3_set_last_insert_rowid(connection_.get(), 0);
    return !marked_ && (!in_transaction() || exec("rollback") == SQLITE_OK);
  }

 private:
  int exec(const char* sql) { return sqlite3_exec(connection_.get(), sql, nullptr, nullptr, nullptr); }

  static int is_out_of_time(void* self) { return static_cast<Sqlite*>(self)->heap_.remaining_ms() == 0 ? 1 : 0; }

  static int wait_while_busy(void* self, int tries) {
    if (tries >= kBusyTimeoutMs || is_out_of_time(self) != 0) return 0;
    ::usleep(1000);
    return 1;
  }

  static int authorise(void* context, int action, const char* first, const char* /*second*/, const char* schema,
                       const char* /*trigger*/) {
    Sqlite& self = *static_cast<Sqlite*>(context);
    if (action == SQLITE_READ) return SQLITE_OK;
    self.marked_ = self.marked_ || action == SQLITE_ATTACH || action == SQLITE_PRAGMA ||
                   (schema != nullptr && std::string_view(schema) == "temp");
    // ATTACH and VACUUM INTO would reach any file; VACUUM alone attaches one without a name.
    const bool names_file = action == SQLITE_ATTACH && (first == nullptr || *first != '\0');
    const bool process_wide =
        action == SQLITE_PRAGMA && (lower(first).ends_with("_directory") || lower(first).ends_with("_heap_limit"));
    return self.confined_ && (names_file || process_wide) ? SQLITE_DENY : SQLITE_OK;
  }

  [[noreturn]] void raise() const {
    heap_.check_time();
    if (sqlite3_errcode(connection_.get()) == SQLITE_TOOBIG) heap_.out_of_memory();
    fail(fmt::format("the database refused: {}", sqlite3_errmsg(connection_.get())));
  }

  void prepare_and_run(std::string_view sql, std::span<const Value> values, const Value& rows) {
    if (has(sql, '\0')) fail("SQL cannot hold a NUL byte", "pass the data as a ? value");
    const auto prepare = [this](std::string_view& rest) {
      sqlite3_stmt* prepared = nullptr;
      const char* tail = nullptr;
      if (sqlite3_prepare_v2(connection_.get(), rest.data(), static_cast<int>(rest.size()), &prepared, &tail) !=
          SQLITE_OK) {
        raise();
      }
      rest = strip(rest.substr(static_cast<std::size_t>(tail - rest.data())));
      return Statement(prepared, sqlite3_finalize);
    };
    std::string_view rest = sql;
    Statement statement = prepare(rest);
    if (!values.empty() && !rest.empty() && prepare(rest) != nullptr) check_value_count(0, values.size());
    if (statement != nullptr) step_through(statement.get(), values, rows);
    if (statement != nullptr && rest.empty()) {
      if (statements_.size() == kMaxPreparedStatements) statements_.clear();
      statements_.emplace(sql, std::move(statement));
    }
    while (!rest.empty()) {
      if (const Statement next = prepare(rest)) step_through(next.get(), {}, rows);
    }
  }

  static int bind(sqlite3_stmt* statement, int index, const Value& value) {
    if (value.is_null()) return sqlite3_bind_null(statement, index);
    if (value.is_real()) return sqlite3_bind_double(statement, index, value.as_real());
    if (!value.is_text()) return sqlite3_bind_int64(statement, index, value.as_integer());
    const std::string_view text = value.text();
    return is_utf8(text) && !has(text, '\0')
               ? sqlite3_bind_text64(statement, index, text.data(), text.size(), SQLITE_STATIC, SQLITE_UTF8)
               : sqlite3_bind_blob64(statement, index, text.data(), text.size(), SQLITE_STATIC);
  }

  Value column(sqlite3_stmt* statement, int index) {
    sqlite3_value* value = sqlite3_column_value(statement, index);
    switch (sqlite3_value_type(value)) {
      case SQLITE_NULL: return Value::null();
      case SQLITE_INTEGER: return Value::integer(sqlite3_value_int64(value));
      case SQLITE_FLOAT: return Value::real(sqlite3_value_double(value));
      default: break;
    }
    const auto* bytes = static_cast<const char*>(sqlite3_value_blob(value));
    return make_outside(heap_, {bytes, static_cast<std::size_t>(sqlite3_value_bytes(value))});
  }

  void step_through(sqlite3_stmt* statement, std::span<const Value> values, const Value& rows) {
    check_value_count(static_cast<std::size_t>(sqlite3_bind_parameter_count(statement)), values.size());
    const Finally reset([statement] {
      sqlite3_reset(statement);
      sqlite3_clear_bindings(statement);
    });
    for (int index = 0; const Value& value : values) {
      if (bind(statement, ++index, value) != SQLITE_OK) raise();
    }
    RowMaker maker(heap_);
    for (int result = sqlite3_step(statement); result != SQLITE_DONE; result = sqlite3_step(statement)) {
      if (result != SQLITE_ROW) raise();
      if (!rows.is_list()) continue;
      for (auto index = static_cast<int>(maker.width()); index < sqlite3_column_count(statement); ++index) {
        maker.add_column(sqlite3_column_name(statement, index));
      }
      push(rows, maker.make([&](std::size_t index) { return column(statement, static_cast<int>(index)); }));
    }
  }

  Heap& heap_;
  bool confined_;
  bool marked_ = false;  // a pragma, attachment or temporary table would outlast the run
  Connection connection_{nullptr, sqlite3_close_v2};
  StringMap<Statement> statements_;
};

}  // namespace

std::unique_ptr<Database> open_sqlite(Heap& heap, const Site& site) { return std::make_unique<Sqlite>(heap, site); }

}  // namespace scl
