// Cuts SQL into its statements, and tells what each does to a transaction.
#pragma once

#include <span>
#include <string>

#include "interp/database/sql_tokens.hpp"

namespace scl {

// The tokens of one statement, without its semicolon. There is at least one.
using SqlStatement = std::span<const SqlToken>;

// The body of a trigger or a function stays whole, though it holds semicolons.
std::vector<SqlStatement> split_statements(std::span<const SqlToken> tokens, SqlDialect dialect);

// The SQL from the first token to the last.
inline std::string_view text_between(const SqlToken& first, const SqlToken& last) {
  return {first.text.begin(), last.text.end()};
}

bool starts_as(SqlStatement statement, std::initializer_list<std::string_view> words);

// What one of SQLite's pragmas is called, in any spelling; empty for another statement.
std::string pragma_name(SqlStatement statement);

enum class Steering : std::uint8_t {
  None,
  Begin,
  Commit,
  Rollback,
  Savepoint,  // this and the next two end with the savepoint's name
  Release,
  RollbackTo,
  Apart,  // SQLite ignores or refuses it inside a transaction
};

Steering steering_of(SqlStatement statement, SqlDialect dialect);

}  // namespace scl
