// One conversation with PostgreSQL: a page's SQL, behind a preface of our own statements, and the answers.
// Nothing is prepared under a name or remembered about types, so nothing can go stale, and a pooler may give each
// exchange to another server. No wait outlasts the heap's deadline.
#pragma once

#include <optional>

#include "interp/database/postgres/values.hpp"
#include "interp/database/sql_text.hpp"

namespace scl {

struct PostgresRefusal {
  std::string code;  // the SQLSTATE
  std::string message;
  bool in_catalog = false;  // it is about one of the system's own tables
  bool in_preface = false;
};

struct PostgresAnswer {
  std::int64_t changed = 0;
  std::optional<PostgresRefusal> refusal{};
};

// If this throws, the connection may be left in the middle of a statement.
PostgresAnswer exchange_with_postgres(Heap& heap, PGconn* connection, std::span<const std::string> preface,
                                      const NumberedSql& sql, std::span<const Value> values, PostgresRows& rows);

}  // namespace scl
