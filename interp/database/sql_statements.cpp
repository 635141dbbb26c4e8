#include "interp/database/sql_statements.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool makes_trigger(SqlStatement rest) {
  const auto is_prefix = [](const SqlToken& token) {
    return token.is_any({"explain", "query", "plan", "create", "temp", "temporary"});
  };
  const auto next = std::ranges::find_if_not(rest, is_prefix);
  return next != rest.begin() && next != rest.end() && next->is("trigger");
}

// The body of a trigger, or of a function in standard SQL, ends with `; end`.
std::size_t statement_length(SqlStatement rest, SqlDialect dialect) {
  bool in_body = dialect == SqlDialect::Sqlite && makes_trigger(rest);
  int depth = 0;
  for (std::size_t at = 0; at < rest.size(); ++at) {
    depth += (rest[at].is("(") ? 1 : 0) - (rest[at].is(")") ? 1 : 0);
    if (at > 0 && starts_as(rest.subspan(at), {"begin", "atomic"})) in_body = true;
    if (at > 0 && rest[at].is("end") && rest[at - 1].is_any({";", "atomic"})) in_body = false;
    if (rest[at].is(";") && depth <= 0 && !in_body) return at;
  }
  return rest.size();
}

}  // namespace

std::vector<SqlStatement> split_statements(std::span<const SqlToken> tokens, SqlDialect dialect) {
  std::vector<SqlStatement> statements;
  while (!tokens.empty()) {
    const std::size_t length = statement_length(tokens, dialect);
    if (length > 0) statements.push_back(tokens.first(length));
    tokens = tokens.subspan(std::min(length + 1, tokens.size()));
  }
  return statements;
}

bool starts_as(SqlStatement statement, std::initializer_list<std::string_view> words) {
  return statement.size() >= words.size() && std::ranges::equal(statement.first(words.size()), words, &SqlToken::is);
}

std::string pragma_name(SqlStatement statement) {
  const std::size_t at = statement.size() > 2 && statement[2].is(".") ? 3 : 1;
  return statement[0].is("pragma") && at < statement.size() ? statement[at].name() : "";
}

Steering steering_of(SqlStatement statement, SqlDialect dialect) {
  const SqlToken& first = statement[0];
  if (first.is_any({"begin", "start"})) return Steering::Begin;
  if (first.is_any({"commit", "end"}) || starts_as(statement, {"prepare", "transaction"})) return Steering::Commit;
  if (first.is_any({"rollback", "abort"})) {
    const bool to_savepoint = std::ranges::any_of(statement, [](const SqlToken& token) { return token.is("to"); });
    return to_savepoint ? Steering::RollbackTo : Steering::Rollback;
  }
  if (first.is("savepoint")) return Steering::Savepoint;
  if (first.is("release")) return Steering::Release;
  const bool apart =
      dialect == SqlDialect::Sqlite &&
      (first.is_any({"attach", "detach", "vacuum"}) ||
       is_one_of(pragma_name(statement), {"auto_vacuum", "encoding", "foreign_keys", "journal_mode", "locking_mode",
                                          "page_size", "synchronous", "temp_store", "wal_checkpoint"}));
  return apart ? Steering::Apart : Steering::None;
}

}  // namespace scl
