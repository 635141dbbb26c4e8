// The site's database.
#include "interp/database/sql_lists.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

bool is_sql_value(const Value& value) { return value.kind() <= Kind::Real || value.is_text(); }

std::int64_t send_sql(Call& call, std::string_view sql, std::span<const Value> values, const Value& rows) {
  Transaction& transaction = call.host().transaction();
  transaction.database().read_decimals(call.dialect().strict);
  return transaction.run(sql, values, rows, call.machine().is_trying());
}

std::int64_t run_with_lists(Call& call, const Value& rows) {
  HeapVector<Value> items{HeapAllocator<Value>(call.heap())};
  const std::string sql =
      spread_lists(call[0].text(), call.host().transaction().database().dialect(), call.from(1), items);
  for (Value& item : items) {
    if (!is_sql_value(item))
      fail("a list for in (?) may hold texts and numbers, not " + describe(item),
           "make a list of the one column that you want");
    if (has_paged(item)) item = escape_pages(call.heap(), item);
  }
  return send_sql(call, sql, items, rows);
}

std::int64_t run_sql(Call& call, const Value& rows) {
  if (escaped_argument(call, 0).has_outside()) {
    fail("outside text cannot be part of SQL",
         "mark its place with ? and pass it after the SQL: query(\"select * from t where name = ?\", param(\"name\"))");
  }
  for (std::size_t at = 1; at < call.size(); ++at) {
    if (!is_sql_value(call[at]) && !call[at].is_list()) call.wrong_type(at, "text or a number");
    if (call[at].is_text()) escaped_argument(call, at);
  }
  if (std::ranges::any_of(call.from(1), &Value::is_list)) return run_with_lists(call, rows);
  return send_sql(call, call[0].text(), call.from(1), rows);
}

Value query(Call& call) {
  Value rows = make_list(call.heap());
  run_sql(call, rows);
  return rows;
}

Value execute(Call& call) { return Value::integer(run_sql(call, {})); }

Value begin(Call& call) {
  call.host().transaction().begin();
  return Value::null();
}

Value commit(Call& call) {
  call.host().transaction().commit();
  return Value::null();
}

Value rollback(Call& call) {
  call.host().transaction().rollback();
  return Value::null();
}

constexpr auto kDatabaseBuiltins = std::to_array<Builtin>({
    {.name = "query",
     .parameters = "sql, values...",
     .run = query,
     .summary = "A list with a map for each row. Each `?` takes one of the values, and `in (?)` may take a list.",
     .first = Use::Sql},
    {.name = "execute",
     .parameters = "sql, values...",
     .run = execute,
     .summary = "Runs the SQL and gives the number of changed rows. Without values it may hold several statements.",
     .first = Use::Sql},
    {.name = "begin",
     .parameters = "",
     .run = begin,
     .summary = "Opens a transaction. One that is still open when the page ends is rolled back.",
     .procedure = true},
    {.name = "commit",
     .parameters = "",
     .run = commit,
     .summary = "Keeps the transaction's changes.",
     .procedure = true},
    {.name = "rollback",
     .parameters = "",
     .run = rollback,
     .summary = "Drops the transaction's changes.",
     .procedure = true},
});

}  // namespace

std::span<const Builtin> database_builtins() { return kDatabaseBuiltins; }

}  // namespace scl
