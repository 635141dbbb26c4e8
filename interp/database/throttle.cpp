#include "interp/database/throttle.hpp"

#include <chrono>

#include "interp/site/sealing.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// Without row numbers, an insert leaves SQLite's last_insert_rowid() as the page had it.
constexpr const char* kMakeThrottle =
    "create table if not exists scl_throttle (id text primary key, calls bigint not null, ends_ms bigint not null) {}; "
    "create index if not exists scl_throttle_ends on scl_throttle (ends_ms)";

// One statement both tests and counts, and it changes a row only if the call is allowed.
constexpr const char* kCountCall =
    "insert into scl_throttle as old (id, calls, ends_ms) values (?, 1, ?) on conflict (id) do update set "
    "calls = case when old.ends_ms <= ? then 1 else old.calls + 1 end, "
    "ends_ms = case when old.ends_ms <= ? then excluded.ends_ms else old.ends_ms end "
    "where old.ends_ms <= ? or old.calls < ?";

// On PostgreSQL, pages that waited for one another's rows could deadlock.
constexpr const char* kClearPeriods =
    "delete from scl_throttle where id in (select id from scl_throttle where ends_ms <= ? limit 10000 {})";

}  // namespace

bool Throttle::allows(Heap& heap, Database& database, std::string_view key, std::int64_t count, std::int64_t seconds) {
  Allowance allowance{to_hex(sha256(fmt::format("{} {}", seconds, key))), count, seconds};
  if (count == 0 || !take(heap, database, allowance)) return false;
  if (database.in_transaction()) uncommitted_.push_back(std::move(allowance));
  return true;
}

void Throttle::count_again(Heap& heap, Database& database) {
  for (const Allowance& allowance : std::exchange(uncommitted_, {})) take(heap, database, allowance);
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
    counted = database.attempt(kCountCall, values, {});
  } catch (const Error& error) {
    if (is_limit(error.fault())) throw;  // otherwise there is no table yet, or the same error comes again
    database.attempt(fmt::format(kMakeThrottle, sqlite ? "without rowid" : ""), {}, {});
    counted = database.attempt(kCountCall, values, {});
  }
  if (counted > 0) database.attempt(fmt::format(kClearPeriods, sqlite ? "" : "for update skip locked"), {&now, 1}, {});
  return counted > 0;
}

}  // namespace scl
