#include "interp/database/sql_lists.hpp"

namespace scl {

std::string spread_lists(std::string_view sql, SqlDialect dialect, std::span<const Value> values,
                         HeapVector<Value>& items) {
  const std::vector<SqlToken> tokens = sql_tokens(sql, dialect);
  if (std::ranges::any_of(tokens, [](const SqlToken& token) { return token.kind == SqlKind::Mark && !token.is("?"); }))
    fail(Fault::Database, "SQL that is given a list cannot have numbered or named marks",
         "write each mark as a plain ?");
  check_value_count(static_cast<std::size_t>(std::ranges::count(tokens, SqlKind::Mark, &SqlToken::kind)),
                    values.size());
  std::string spread;
  const auto* copied = sql.begin();
  const auto replace = [&](std::size_t first, std::size_t last, std::string_view text) {
    spread.append(copied, tokens[first].text.begin()).append(text);
    copied = tokens[last].text.end();
  };
  for (std::size_t at = 0, taken = 0; at < tokens.size(); ++at) {
    if (tokens[at].kind != SqlKind::Mark) continue;
    const Value& value = values[taken++];
    if (!value.is_list()) {
      items.push_back(value);
      continue;
    }
    if (at < 2 || at + 1 == tokens.size() || !tokens[at - 2].is("in") || !tokens[at - 1].is("(") ||
        !tokens[at + 1].is(")")) {
      fail(Fault::Database, fmt::format("value {} is a list, and its mark is not in (?)", taken),
           "write: where id in (?); to store a list, pass to_json() of it");
    }
    const auto& list = value.as_list().items;
    items.insert(items.end(), list.begin(), list.end());
    if (list.empty() && dialect != SqlDialect::Sqlite) {  // PostgreSQL has no `in ()`
      const bool negated = at > 2 && tokens[at - 3].is("not");
      replace(at - (negated ? 3 : 2), at + 1, negated ? " <> all('{}')" : " = any('{}')");
      continue;
    }
    replace(at, at, list.empty() ? "" : "?");
    for (std::size_t item = 1; item < list.size(); ++item) spread += ", ?";
  }
  return spread.append(copied, sql.end());
}

}  // namespace scl
