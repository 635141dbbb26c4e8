#include "interp/database/postgres/sql_text.hpp"

#include "interp/base/text.hpp"
#include "interp/database/mark_uses.hpp"
#include "interp/database/sql_statements.hpp"

namespace scl {
namespace {

bool has_at(SqlStatement statement, std::size_t at, std::initializer_list<std::string_view> spellings) {
  return at < statement.size() && statement[at].is_any(spellings);
}

bool has_phrase(SqlStatement statement, std::initializer_list<std::string_view> words) {
  return !std::ranges::search(statement, words, &SqlToken::is).empty();
}

bool starts_with_session_command(SqlStatement statement) {
  if (statement[0].is("set")) {
    // A name with a dot is made by its first SET, and stays defined even after SET LOCAL.
    return !has_at(statement, 1, {"local", "transaction", "constraints"}) || has_at(statement, 3, {"."}) ||
           (statement.size() > 2 && has(statement[2].text, '.'));
  }
  if (statement[0].is("declare")) return has_phrase(statement, {"with", "hold"});
  return statement[0].is_any({"do", "listen", "load", "prepare"});
}

bool leaves_state(SqlStatement statement) {
  for (std::size_t at = 0; at < statement.size(); ++at) {
    const SqlToken& token = statement[at];
    if (token.is_any({"temp", "temporary"}) && at > 0 &&
        statement[at - 1].is_any({"create", "replace", "global", "local", "into"}) &&
        (at == 1 || !statement[at - 2].is_any({"insert", "merge"}))) {
      return true;
    }
    if (token.kind != SqlKind::Word && token.kind != SqlKind::QuotedName) continue;
    const std::string name = token.name();
    if (name.starts_with("pg_temp") || (name == "pg_settings" && statement[0].is("update"))) return true;
    if (has_at(statement, at + 1, {"("}) && (has(name, "advisory_lock") || name.starts_with("dblink_connect") ||
                                             is_one_of(name, {"set_config", "setseed"}))) {
      return true;
    }
  }
  return starts_with_session_command(statement);
}

void note_effects(SqlStatement statement, NumberedSql& sql) {
  sql.marks_session |= leaves_state(statement);
  sql.makes_if_absent |= statement[0].is_any({"create", "alter"}) &&
                         (has_phrase(statement, {"if", "not", "exists"}) || has_phrase(statement, {"or", "replace"}));
  const Steering steering = steering_of(statement, SqlDialect::Postgres);
  sql.commits |= steering == Steering::Commit;
  sql.steers_transaction |=
      steering != Steering::None || has_at(statement, 1, {"transaction"}) || has_phrase(statement, {"concurrently"});
}

// Any other word before a parenthesis may be a function that writes.
bool is_harmless_call(const SqlToken& word) {
  return word.is_any({"all",    "and",    "any",    "array", "as",    "between", "by",   "else", "exists",
                      "filter", "from",   "having", "in",    "join",  "lateral", "not",  "on",   "or",
                      "over",   "select", "then",   "union", "using", "values",  "when", "where"}) ||
         word.is_any({"abs",       "array_agg",  "avg",     "cast",       "coalesce",   "concat",
                      "count",     "date_trunc", "extract", "greatest",   "json_agg",   "least",
                      "length",    "lower",      "max",     "min",        "now",        "nullif",
                      "rank",      "replace",    "round",   "row_number", "string_agg", "substr",
                      "substring", "sum",        "to_char", "trim",       "upper"});
}

bool only_reads(SqlStatement statement) {
  for (std::size_t at = 0; at < statement.size(); ++at) {
    const SqlToken& token = statement[at];
    if (token.is_any({"insert", "update", "delete", "merge", "into"})) return false;
    if (token.kind != SqlKind::Symbol && has_at(statement, at + 1, {"("}) && !is_harmless_call(token)) return false;
  }
  return statement[0].is_any({"select", "with", "begin"});
}

std::vector<MarkRole> roles_of_marks(std::span<const SqlToken> tokens) {
  std::vector<std::size_t> places;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    if (tokens[at].kind == SqlKind::Mark) places.push_back(at);
  }
  std::vector<MarkRole> roles(places.size());
  std::unordered_map<std::size_t, std::size_t> choices;  // for a mark, the choice among marks that it is in
  for (const MarkUse& use : find_mark_uses(tokens, [](const std::string&) { return SqlType::Unknown; }).uses) {
    if (use.is_indirect) continue;
    MarkRole& role = roles[static_cast<std::size_t>(std::ranges::lower_bound(places, use.mark) - places.begin())];
    role.is_compared |= use.relation <= Relation::Extreme;
    role.is_operand |= use.relation == Relation::Arithmetic;
    role.is_measured |= role.is_operand || use.relation == Relation::Order || use.relation == Relation::Extreme;
    role.is_shown = use.relation == Relation::Shown;
    // coalesce(?, ?) is a text to the server. That may be right beside a name, so it counts only if it is stored.
    if (use.side == SqlType::None && use.relation == Relation::Alike) {
      choices[use.mark] = use.meeting;
    } else if (use.relation == Relation::Stored) {
      if (choices.contains(use.mark)) role.typeless_meeting = choices[use.mark];
    } else if (use.side == SqlType::None && use.relation != Relation::Frame) {
      role.typeless_meeting = use.meeting;
    }
  }
  return roles;
}

}  // namespace

NumberedSql number_marks(std::string_view sql, SqlDialect dialect) {
  NumberedSql result;
  const std::vector<SqlToken> tokens = sql_tokens(sql, dialect);
  const auto* copied = sql.begin();
  std::size_t marks = 0;
  for (const SqlToken& token : tokens) {
    if (token.kind != SqlKind::Mark && !token.is("??")) continue;
    result.text.append(copied, token.text.begin());
    copied = token.text.end();
    if (token.kind == SqlKind::Mark) {
      // A `$` would continue a name or another `$`.
      const char last = result.text.empty() ? ' ' : result.text.back();
      if (is_word(last) || last == '$' || !is_ascii(last)) result.text += ' ';
      result.text.append("$").append(std::to_string(++marks)).append(" ");
    } else {
      result.text += '?';
    }
  }
  result.text.append(copied, sql.end());

  const std::vector<SqlStatement> statements = split_statements(tokens, dialect);
  for (const SqlStatement statement : statements) note_effects(statement, result);
  result.several = statements.size() > 1;
  result.only_reads = statements.size() == 1 && only_reads(statements[0]);
  if (marks > 0) result.marks = roles_of_marks(tokens);
  return result;
}

}  // namespace scl
