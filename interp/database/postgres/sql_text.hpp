// What we must know about SQL text to send it to PostgreSQL.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "interp/database/sql_tokens.hpp"

namespace scl {

// What the SQL does with a mark's value.
struct MarkRole {
  bool is_compared = false;
  bool is_operand = false;                        // of arithmetic
  bool is_measured = false;                       // by that, or by a comparison of size
  bool is_shown = false;                          // any type would do
  std::optional<std::size_t> typeless_meeting{};  // the same for all the marks that meet nothing but one another

  // The number of the type that the server last gave it, or 0. It only saves asking again, and never changes a value.
  mutable unsigned last_type = 0;
};

struct NumberedSql {
  std::string text;  // each `?` outside strings, quoted names and comments is now $1, $2...; `??` is one `?`
  std::vector<MarkRole> marks{};
  bool several = false;        // it holds more than one statement
  bool marks_session = false;  // it may leave state on the connection: a setting, a lock, a temporary table
  bool makes_if_absent =
      false;  // it changes the schema with IF NOT EXISTS or OR REPLACE, so it is meant to be repeated
  bool steers_transaction = false;  // it opens, ends or sets up a transaction, or cannot run in one
  bool commits = false;
  bool only_reads = false;  // so it may be sent again if the connection breaks
};

NumberedSql number_marks(std::string_view sql, SqlDialect dialect = SqlDialect::Postgres);

}  // namespace scl
