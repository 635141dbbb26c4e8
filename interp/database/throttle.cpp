#include "interp/database/throttle.hpp"

#include <chrono>

#include "interp/database/own_tables.hpp"
#include "interp/site/sealing.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// Without row numbers, an insert leaves SQLite's last_insert_rowid() as the page had it.
constexpr const char* kMakeThrottle =
    "create table if not exists {0} (id text primary key, calls bigint not null, ends_ms bigint not null) {1}; "
    "create index if not exists scl_throttle_ends on {0} (ends_ms)";

// One statement both tests and counts, and it changes a row only if the call is allowed.
constexpr const char* kCountCall =
    "insert into {} as old (id, calls, ends_ms) values (?, 1, ?) on conflict (id) do update set "
    "calls = case when old.ends_ms <= ? then 1 else old.calls + 1 end, "
    "ends_ms = case when old.ends_ms <= ? then excluded.ends_ms else old.ends_ms end "
    "where old.ends_ms <= ? or old.calls < ?";

// On PostgreSQL, pages that waited for one another's rows could deadlock.
constexpr const char* kClearPeriods =
    "delete from {0} where id in (select id from {0} where ends_ms <= ? limit 10000 {1})";

}  // namespace

bool Throttle::allows(Heap& heap, Transaction& transaction, std::string_view key, std::int64_t count,
                      std::int64_t seconds) {
  const Allowance allowance{to_hex(sha256(fmt::format("{} {}", seconds, key))), count, seconds};
  Database& database = transaction.database();
  if (count == 0 || !take(heap, database, allowance)) return false;
  transaction.repeat_if_undone([this, &heap, &database, allowance] { take(heap, database, allowance); });
  return true;
}

bool Throttle::take(Heap& heap, Database& database, const Allowance& allowance) {
  using std::chrono::system_clock;
  const bool sqlite = database.dialect() == SqlDialect::Sqlite;
  const Value now =
      Value::integer(duration_cast<std::chrono::milliseconds>(system_clock::now().time_since_epoch()).count());
  const std::array values = {
      make_text(heap, allowance.id),  Value::integer(now.as_integer() + allowance.seconds * 1000), now, now, now,
      Value::integer(allowance.count)};
  std::int64_t counted = 0;
  try {
    counted = database.attempt(fmt::format(kCountCall, table_), values, {});
  } catch (const Error& error) {
    if (is_limit(error.fault())) throw;  // otherwise there is no table yet, or the same error comes again
    table_ = locate_own_table(heap, database, "scl_throttle");
    database.attempt(fmt::format(kMakeThrottle, table_, sqlite ? "without rowid" : ""), {}, {});
    counted = database.attempt(fmt::format(kCountCall, table_), values, {});
  }
  if (counted > 0)
    database.attempt(fmt::format(kClearPeriods, table_, sqlite ? "" : "for update skip locked"), {&now, 1}, {});
  return counted > 0;
}

}  // namespace scl
