#include "interp/database/transaction.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

// Most SQL is seen to be one ordinary statement without being cut into tokens.
bool is_one_ordinary_statement(std::string_view sql) {
  sql = strip(sql);
  return sql.find(';') >= sql.size() - 1 &&
         std::ranges::any_of(std::array{"select", "insert", "update", "delete", "with", "create"},
                             [sql](std::string_view word) { return starts_ignoring_case(sql, word); });
}

bool ends_transaction(std::span<const SqlStatement> statements, SqlDialect dialect) {
  bool ends = false;
  for (const SqlStatement statement : statements) {
    const Steering steering = steering_of(statement, dialect);
    if (steering != Steering::None && steering != Steering::Apart)
      ends = steering == Steering::Commit || steering == Steering::Rollback || steering == Steering::Release;
  }
  return ends;
}

}  // namespace

std::int64_t Transaction::run(std::string_view sql, std::span<const Value> values, const Value& rows, bool catchable) {
  if (!values.empty() || is_one_ordinary_statement(sql)) return send(Steering::None, sql, values, rows, catchable);
  database_.open();  // the session decides what a backslash means
  const SqlDialect dialect = database_.dialect();
  const std::vector<SqlToken> tokens = sql_tokens(sql, dialect);
  const std::vector<SqlStatement> statements = split_statements(tokens, dialect);
  const auto steers = [dialect](SqlStatement one) { return steering_of(one, dialect) != Steering::None; };
  if (std::ranges::none_of(statements, steers)) return send(Steering::None, sql, {}, rows, catchable);

  const bool was_closed = !is_open() && mishap_ != Mishap::Lost;
  try {
    return run_statements(statements, rows, catchable);
  } catch (const Error& error) {
    // SQL that would have ended its own transaction leaves none open, in which the page's later writes would be lost.
    if (was_closed && ends_transaction(statements, dialect) && !is_limit(error.fault())) {
      forget_mishap();
      mishap_ = Mishap::Failed;
    }
    throw;
  }
}

std::int64_t Transaction::run_statements(std::span<const SqlStatement> statements, const Value& rows, bool catchable) {
  const auto steering = [this](SqlStatement one) {
    const Steering found = steering_of(one, database_.dialect());
    return found == Steering::Apart && is_open() ? Steering::None : found;
  };
  std::int64_t changed = 0;
  for (auto first = statements.begin(); first != statements.end();) {
    const Steering kind = steering(*first);
    auto end = first + 1;
    while (kind == Steering::None && end != statements.end() && steering(*end) == Steering::None) ++end;
    const std::int64_t count = send(kind, text_between(first->front(), end[-1].back()), {}, rows, catchable);
    if (kind == Steering::None) changed = count;
    note_savepoint(kind, first->back().name());
    first = end;
  }
  return changed;
}

std::int64_t Transaction::send(Steering steering, std::string_view sql, std::span<const Value> values,
                               const Value& rows, bool catchable) {
  if (mishap_ != Mishap::None && (steering == Steering::Rollback || steering == Steering::Begin)) {
    forget_mishap();
    if (steering == Steering::Rollback) return 0;
  }
  if (mishap_ == Mishap::Lost) {
    fail(Fault::Database, "the database has rolled this transaction back, after an earlier error",
         "call rollback() where that error is caught, and then begin again");
  }
  const bool was_open = is_open();
  std::int64_t changed = 0;
  try {
    // Outliving a refusal costs PostgreSQL a round trip.
    changed = was_open && catchable ? database_.attempt(sql, values, rows) : database_.run(sql, values, rows);
  } catch (const Error& error) {
    if (was_open && steering == Steering::Commit) mishap_ = Mishap::Failed;
    if (was_open && !is_open()) {
      if (steering != Steering::Commit) mishap_ = Mishap::Lost;
      savepoints_.clear();
      if (!is_limit(error.fault())) repeat_work(0);
    }
    throw;
  }
  if (steering == Steering::None) return changed;
  if (steering == Steering::Rollback) repeat_work(0);
  if (steering == Steering::Commit || (steering == Steering::Release && !is_open())) work_.clear();
  if (steering == Steering::Commit || steering == Steering::Rollback || (was_open && !is_open())) {
    savepoints_.clear();
    mishap_ = Mishap::None;
  }
  return changed;
}

void Transaction::note_savepoint(Steering steering, std::string name) {
  if (steering == Steering::Savepoint) {
    savepoints_.push_back({std::move(name), work_.size()});
  } else if (steering == Steering::Release || steering == Steering::RollbackTo) {
    const auto found = std::ranges::find(savepoints_.rbegin(), savepoints_.rend(), name, &Savepoint::name);
    if (found == savepoints_.rend()) return;
    if (steering == Steering::RollbackTo) repeat_work(found->earlier_work);
    savepoints_.erase(found.base() - (steering == Steering::Release ? 1 : 0), savepoints_.end());
  }
}

void Transaction::forget_mishap() {
  mishap_ = Mishap::None;
  if (is_open()) send(Steering::Rollback, "rollback", {}, {}, false);
}

void Transaction::begin() {
  if (mishap_ != Mishap::None) forget_mishap();
  if (is_open()) fail("a transaction is already open", "call commit() or rollback() first");
  database_.begin();
}

void Transaction::commit() {
  if (!is_open() && mishap_ != Mishap::Lost) fail("no transaction is open", "call begin() first");
  send(Steering::Commit, "commit", {}, {}, false);
}

void Transaction::rollback() {
  if (!is_open() && mishap_ == Mishap::None) fail("no transaction is open", "call begin() first");
  send(Steering::Rollback, "rollback", {}, {}, false);
}

void Transaction::repeat_if_undone(std::function<void()> work) {
  if (is_open()) work_.push_back(std::move(work));
}

// What the database refuses, as when its connection is gone, is tried once more when the run ends.
void Transaction::repeat_work(std::size_t first) {
  try {
    for (std::size_t at = first; at < work_.size(); ++at) work_[at]();
    if (!is_open()) work_.clear();
  } catch (const Error& error) {
    if (is_limit(error.fault())) throw;
  }
}

void Transaction::end_run() noexcept {
  if (!work_.empty()) {
    constexpr std::int64_t kGraceMs = 1000;
    heap_.begin_run({.timeout_ms = kGraceMs});  // the page may have ended by running out of time or memory
    database_.end_run();
    try {
      repeat_work(0);
    } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): the page has ended, and nobody is left to tell
    }
    work_.clear();
  }
  database_.end_run();
  savepoints_.clear();
  mishap_ = Mishap::None;
}

}  // namespace scl
