#include "interp/database/sqlite/query.hpp"

#include "interp/database/database.hpp"

namespace scl {
namespace {

SqliteStatement try_to_prepare(sqlite3* connection, const char* sql) {
  sqlite3_stmt* prepared = nullptr;
  sqlite3_prepare_v2(connection, sql, -1, &prepared, nullptr);
  return SqliteStatement(prepared);
}

// Only preparing, and not a pragma, tells this without starting a transaction.
SqlType type_of_column(sqlite3* connection, const SqliteRead& read) {
  const std::unique_ptr<char, decltype(&sqlite3_free)> sql(
      sqlite3_mprintf(R"(select * from "%w"."%w")", read.schema.c_str(), read.table.c_str()), sqlite3_free);
  const SqliteStatement all = try_to_prepare(connection, sql.get());
  for (int at = 0; at < sqlite3_column_count(all.get()); ++at) {
    if (read.column != sqlite3_column_name(all.get(), at)) continue;
    if (const char* type = sqlite3_column_decltype(all.get(), at)) return declared_type(type);
    const bool in_table = sqlite3_table_column_metadata(connection, read.schema.c_str(), read.table.c_str(), nullptr,
                                                        nullptr, nullptr, nullptr, nullptr, nullptr) == SQLITE_OK;
    return in_table ? SqlType::Loose : SqlType::Unknown;  // a view's expression may be a cast
  }
  return SqlType::Text;  // a hidden column is an argument of its virtual table, which takes a value as it is
}

SqlType type_of_columns(sqlite3* connection, std::span<const SqliteRead> reads, std::string_view name) {
  if (is_one_of(name, {"rowid", "oid", "_rowid_"})) return SqlType::Number;
  SqlType type = SqlType::None;
  for (const SqliteRead& read : reads) {
    if (!equals_ignoring_case(read.column, name)) continue;
    const SqlType found = type_of_column(connection, read);
    const bool all_typed = std::max(type, found) <= SqlType::Typed;
    type = either_type(type, found);
    if (all_typed) type = std::min(type, SqlType::Typed);
  }
  return type;
}

}  // namespace

SqliteQuery::SqliteQuery(SqliteStatement statement, std::span<const SqliteRead> reads)
    : written_{std::move(statement)} {
  sqlite3_stmt* written = written_.statement.get();
  if (sqlite3_bind_parameter_count(written) == 0) return;
  rewriter_ = std::make_unique<SqliteRewriter>(sqlite3_sql(written), [&](const std::string& name) {
    return type_of_columns(sqlite3_db_handle(written), reads, name);
  });
}

const SqliteQuery::Form& SqliteQuery::form_for(std::span<const Value> values) {
  constexpr std::size_t kMostForms = 8;
  check_value_count(static_cast<std::size_t>(sqlite3_bind_parameter_count(written_.statement.get())), values.size());
  std::string plan = rewriter_ == nullptr ? "" : rewriter_->plan_for(values);
  if (plan.empty()) return written_;
  if (const auto found = rewritten_.find(plan); found != rewritten_.end()) return found->second;
  sqlite3* connection = sqlite3_db_handle(written_.statement.get());
  SqliteRewriter::Rewritten rewritten = rewriter_->rewrite(plan);
  Form form{try_to_prepare(connection, rewritten.sql.c_str()), std::move(rewritten.sources)};
  if (form.statement == nullptr) {
    fail(Fault::Database, fmt::format("the database refused: {}", sqlite3_errmsg(connection)),
         "if the SQL is sound, write cast(? as numeric) or cast(? as text) where it compares a value");
  }
  const int columns = sqlite3_column_count(form.statement.get());
  for (int at = 0; at < columns && columns == sqlite3_column_count(written_.statement.get()); ++at) {
    const bool renamed = has(sqlite3_column_name(form.statement.get(), at), '?');
    form.names.emplace_back(renamed ? sqlite3_column_name(written_.statement.get(), at) : "");
  }
  if (rewritten_.size() == kMostForms) rewritten_.clear();
  return rewritten_.emplace(std::move(plan), std::move(form)).first->second;
}

}  // namespace scl
