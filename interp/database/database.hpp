// One thread's connection to a site's database. It is opened on first use, and kept from run to run.
#pragma once

#include <memory>
#include <span>

#include "interp/base/error.hpp"
#include "interp/database/sql_tokens.hpp"
#include "interp/site/site.hpp"
#include "interp/vm/containers.hpp"

namespace scl {

constexpr std::size_t kMaxPreparedStatements = 128;

class Database {
 public:
  virtual ~Database() = default;

  // Opens the connection, as run() would. The number changes whenever the database may be another than before.
  virtual std::uint64_t open() = 0;

  // Runs SQL in which each `?` takes one of the values, which are no lists or maps. Rows are added to `rows` as maps,
  // if it is an empty list; their text is outside text. Returns how many rows were changed.
  // SQL without values may hold several statements, which take effect together or not at all. None of those may
  // steer the transaction: see Transaction::run. Throws an Error, also at the heap's limits.
  virtual std::int64_t run(std::string_view sql, std::span<const Value> values, const Value& rows) = 0;

  // The same, where a refusal leaves an open transaction usable.
  virtual std::int64_t attempt(std::string_view sql, std::span<const Value> values, const Value& rows) {
    return run(sql, values, rows);
  }

  virtual SqlDialect dialect() const = 0;

  // Whether an exact number with a fraction comes back as a decimal, or as its text.
  virtual void read_decimals(bool /*wanted*/) {}

  virtual void begin() = 0;

  // Begins a transaction once no other process or machine is in one that began so. It waits until the heap's deadline.
  virtual void begin_alone() = 0;
  virtual bool in_transaction() const = 0;

  // Rolls back what is open, and sees to it that the next run finds no other trace of this one.
  virtual void end_run() noexcept = 0;
};

// By the site's `database` setting. Nothing is opened yet.
std::unique_ptr<Database> open_database(Heap& heap, const Site& site);

std::unique_ptr<Database> open_sqlite(Heap& heap, const Site& site);
std::unique_ptr<Database> open_postgres(Heap& heap, const Site& site);

// Throws an Error unless there is one value for each mark.
inline void check_value_count(std::size_t marks, std::size_t values) {
  if (marks == values) return;
  fail(Fault::Database, fmt::format("the SQL has {} but got {}", count_of(marks, "? mark"), count_of(values, "value")),
       "give one value for each ?, which needs no quotes round it; SQL with values holds one statement");
}

}  // namespace scl
