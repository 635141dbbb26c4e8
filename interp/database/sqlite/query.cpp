#include "interp/database/sqlite/query.hpp"

#include "interp/base/error.hpp"

namespace scl {
namespace {

SqliteStatement try_to_prepare(sqlite3* connection, const char* sql) {
  sqlite3_stmt* prepared = nullptr;
  sqlite3_prepare_v2(connection, sql, -1, &prepared, nullptr);
  return SqliteStatement(prepared);
}

// Only preparing, and not a pragma, tells this without starting a transaction.
SqlSide side_of_column(sqlite3* connection, const SqliteRead& read) {
  const std::unique_ptr<char, decltype(&sqlite3_free)> sql(
      sqlite3_mprintf(R"(select * from "%w"."%w")", read.schema.c_str(), read.table.c_str()), sqlite3_free);
  const SqliteStatement all = try_to_prepare(connection, sql.get());
  for (int at = 0; at < sqlite3_column_count(all.get()); ++at) {
    if (read.column != sqlite3_column_name(all.get(), at)) continue;
    if (const char* type = sqlite3_column_decltype(all.get(), at)) return side_of_declared_type(type);
    const bool in_table = sqlite3_table_column_metadata(connection, read.schema.c_str(), read.table.c_str(), nullptr,
                                                        nullptr, nullptr, nullptr, nullptr, nullptr) == SQLITE_OK;
    return in_table ? SqlSide::Plain : SqlSide::Unknown;  // a view's expression may be a cast
  }
  return SqlSide::Settled;  // a hidden column is an argument of its virtual table
}

}  // namespace

SqliteQuery::SqliteQuery(SqliteStatement statement, std::span<const SqliteRead> reads)
    : written_{std::move(statement)} {
  sqlite3_stmt* written = written_.statement.get();
  if (sqlite3_bind_parameter_count(written) == 0) return;
  mender_ = std::make_unique<SqliteMender>(sqlite3_sql(written), [&](std::string_view name) {
    if (is_one_of(name, {"rowid", "oid", "_rowid_"})) return SqlSide::Numbers;
    SqlSide side = SqlSide::Absent;
    for (const SqliteRead& read : reads) {
      if (equals_ignoring_case(read.column, name))
        side = either_side(side, side_of_column(sqlite3_db_handle(written), read));
    }
    return side;
  });
  if (mender_->finds_nothing()) mender_.reset();
}

const SqliteQuery::Form& SqliteQuery::form_for(std::span<const Value> values) {
  constexpr std::size_t kMostForms = 8;
  std::string plan = mender_ == nullptr ? "" : mender_->plan_for(values);
  if (plan.empty()) return written_;
  if (const auto found = mended_.find(plan); found != mended_.end()) return found->second;
  sqlite3* connection = sqlite3_db_handle(written_.statement.get());
  Form form{try_to_prepare(connection, mender_->rewrite(plan).c_str())};
  if (form.statement == nullptr) {
    fail(Fault::Database, fmt::format("the database refused: {}", sqlite3_errmsg(connection)),
         "if the SQL is sound, write cast(? as numeric) or cast(? as text) where it compares a value");
  }
  const int columns = sqlite3_column_count(form.statement.get());
  for (int at = 0; at < columns && columns == sqlite3_column_count(written_.statement.get()); ++at) {
    const std::string_view name = sqlite3_column_name(form.statement.get(), at);
    if (has(name, '?')) form.names.emplace(name, sqlite3_column_name(written_.statement.get(), at));
  }
  if (mended_.size() == kMostForms) mended_.clear();
  return mended_.emplace(std::move(plan), std::move(form)).first->second;
}

}  // namespace scl
