// The one owner of a run's transaction, on either database. All of a page's SQL passes through here, so it knows when
// the page's own SQL has opened or ended a transaction, and when the database has ended one unasked.
#pragma once

#include <functional>

#include "interp/database/database.hpp"
#include "interp/database/sql_statements.hpp"

namespace scl {

// The functions throw an Error where the database refuses.
class Transaction {
 public:
  Transaction(Heap& heap, Database& database) : heap_(heap), database_(database) {}

  // For what SCL does on its own account. Such SQL neither opens nor ends a transaction.
  Database& database() const { return database_; }

  // As Database::run, where several statements take effect together or not at all, up to any that steers the
  // transaction or cannot run in one. If the page can catch a refusal, an open transaction outlives that.
  std::int64_t run(std::string_view sql, std::span<const Value> values, const Value& rows, bool catchable);

  bool is_open() const { return database_.in_transaction(); }
  void begin();
  void commit();
  void rollback();

  // For work that has just been done, and that no rollback may undo. It is done again after each that does.
  void repeat_if_undone(std::function<void()> work);

  // Rolls back what is open, and ends the database's run.
  void end_run() noexcept;

 private:
  // What the page has not yet acknowledged with a rollback.
  enum class Mishap : std::uint8_t {
    None,
    Lost,    // the database ended the transaction, while the page may think that it goes on
    Failed,  // it did not commit, and the page was told. SQLite may have left it open
  };

  struct Savepoint {
    std::string name;
    std::size_t earlier_work;
  };

  std::int64_t run_statements(std::span<const SqlStatement> statements, const Value& rows, bool catchable);
  std::int64_t send(Steering steering, std::string_view sql, std::span<const Value> values, const Value& rows,
                    bool catchable);
  void note_savepoint(Steering steering, std::string name);
  void forget_mishap();
  void repeat_work(std::size_t first);

  Heap& heap_;
  Database& database_;
  Mishap mishap_ = Mishap::None;
  std::vector<std::function<void()>> work_;
  std::vector<Savepoint> savepoints_;  // the page's own
};

}  // namespace scl
