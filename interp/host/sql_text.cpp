#include "interp/host/sql_text.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

std::size_t length_through(std::string_view sql, std::string_view closer, std::size_t from) {
  const std::size_t at = sql.find(closer, from);
  return at == kNowhere ? sql.size() : at + closer.size();
}

// The length of the string, quoted name, word or single character that `sql` starts with.
std::size_t token_length(std::string_view sql) {
  if (sql[0] == '\'' || sql[0] == '"') return length_through(sql, sql.substr(0, 1), 1);
  if (starts_ignoring_case(sql, "e'")) {
    for (std::size_t at = 2; at < sql.size(); at += sql[at] == '\\' ? 2U : 1U) {
      if (sql[at] == '\'' && sql.substr(++at, 1) != "'") return at;
    }
    return sql.size();
  }
  if (const std::size_t tag = skip_while(sql, 1, is_word); sql[0] == '$' && sql.substr(tag, 1) == "$") {
    return length_through(sql, sql.substr(0, tag + 1), tag + 1);
  }
  return is_word(sql[0]) ? skip_while(sql, 0, [](char c) { return is_word(c) || c == '$'; }) : 1;
}

// The length of the space or comment that `sql` starts with; 0 if there is none.
std::size_t blank_length(std::string_view sql) {
  if (sql.starts_with("--")) return length_through(sql, "\n", 2);
  return sql.starts_with("/*") ? length_through(sql, "*/", 2) : skip_while(sql, 0, is_space);
}

}  // namespace

NumberedSql number_marks(std::string_view sql) {
  NumberedSql result;
  bool started = false;
  bool ended = false;
  while (!sql.empty()) {
    const std::size_t blank = blank_length(sql);
    const std::string_view token = sql.substr(0, blank > 0 ? blank : token_length(sql));
    sql.remove_prefix(token.size());
    if (token == "?" && !sql.starts_with('?')) {
      result.text.append("$").append(std::to_string(++result.marks)).append(" ");
    } else {
      result.text += token;
      if (token == "?") sql.remove_prefix(1);
    }
    if (blank > 0) continue;
    const std::string word = lower(token);
    const bool plain_start = is_one_of(word, {"select", "insert", "update", "delete", "with", "values", "begin",
                                              "commit", "rollback", "create", "drop", "alter", "(", ";"});
    result.marks_session = result.marks_session || (!started && !plain_start) || word.starts_with("pg_temp") ||
                           has(word, "advisory_lock") || is_one_of(word, {"temp", "temporary", "set_config"});
    result.several = result.several || (ended && token != ";");
    ended = ended || token == ";";
    started = token != ";";
  }
  return result;
}

}  // namespace scl
