// What we must know about SQL text to send it to PostgreSQL.
#pragma once

#include <string>
#include <string_view>

#include "interp/database/sql_tokens.hpp"

namespace scl {

struct NumberedSql {
  std::string text;  // each `?` outside strings, quoted names and comments is now $1, $2...; `??` is one `?`
  std::size_t marks = 0;
  bool several = false;        // it holds more than one statement
  bool marks_session = false;  // it may leave state on the connection: a setting, a lock, a temporary table
  bool makes_if_absent =
      false;  // it changes the schema with IF NOT EXISTS or OR REPLACE, so it is meant to be repeated
  bool steers_transaction = false;  // it opens, ends or sets up a transaction, or cannot run in one
  bool commits = false;
};

NumberedSql number_marks(std::string_view sql, SqlDialect dialect = SqlDialect::Postgres);

}  // namespace scl
