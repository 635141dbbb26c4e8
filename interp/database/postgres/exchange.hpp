// One conversation with PostgreSQL: a page's SQL, behind a preface of our own statements, and the answers.
// Nothing is prepared under a name, so nothing can go stale, and a pooler may give each
// exchange to another server. No wait outlasts the heap's deadline.
#pragma once

#include <optional>

#include "interp/database/postgres/refusal.hpp"
#include "interp/database/postgres/rows.hpp"
#include "interp/database/postgres/sql_text.hpp"

namespace scl {

struct PostgresAnswer {
  std::int64_t changed = 0;
  std::optional<PostgresRefusal> refusal{};
};

// If this throws, the connection may be left in the middle of a statement.
PostgresAnswer exchange_with_postgres(Heap& heap, PGconn* connection, std::span<const std::string> preface,
                                      const NumberedSql& sql, std::span<const Value> values, PostgresRows& rows);

// Whether the server answers an empty statement in that time. If not, the connection is of no more use.
bool postgres_answers(Heap& heap, PGconn* connection, int patience_ms);

}  // namespace scl
