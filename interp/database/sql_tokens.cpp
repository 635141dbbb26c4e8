#include "interp/database/sql_tokens.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool is_tag_byte(char c) { return is_word(c) || !is_ascii(c); }
bool is_name_byte(char c) { return is_tag_byte(c) || c == '$'; }

std::size_t length_through(std::string_view sql, std::string_view closer, std::size_t from) {
  const std::size_t at = sql.find(closer, from);
  return at == kNowhere ? sql.size() : at + closer.size();
}

std::size_t nested_comment_length(std::string_view sql) {
  std::size_t at = 2;
  for (std::size_t depth = 1; depth > 0 && at < sql.size();) {
    const std::string_view pair = sql.substr(at, 2);
    if (pair == "/*") ++depth;
    if (pair == "*/") --depth;
    at += pair == "/*" || pair == "*/" ? 2U : 1U;
  }
  return at;
}

// The length of the space or comment that `sql` starts with; 0 if there is none.
std::size_t blank_length(std::string_view sql, SqlDialect dialect) {
  const bool sqlite = dialect == SqlDialect::Sqlite;
  if (sql.starts_with("--")) return std::min(sql.find_first_of(sqlite ? "\n" : "\n\r"), sql.size());
  if (sql.starts_with("/*")) return sqlite ? length_through(sql, "*/", 2) : nested_comment_length(sql);
  if (sqlite && sql.starts_with("\xEF\xBB\xBF")) return 3;
  return skip_while(sql, 0, is_space);
}

// Where the quotes that open at `open` end. A doubled quote stands for itself.
std::size_t quoted_end(std::string_view sql, std::size_t open, bool escapes) {
  for (std::size_t at = open + 1; at < sql.size(); at += escapes && sql[at] == '\\' ? 2U : 1U) {
    if (sql[at] == sql[open] && (++at == sql.size() || sql[at] != sql[open])) return at;
  }
  return sql.size();
}

// PostgreSQL joins strings that only a line break divides, and the later ones take escapes if the first does.
std::size_t escaped_string_end(std::string_view sql, std::size_t open) {
  for (;;) {
    const std::size_t end = quoted_end(sql, open, true);
    for (open = end; open < sql.size() && (is_space(sql[open]) || sql.substr(open, 2) == "--");) {
      open += blank_length(sql.substr(open), SqlDialect::Postgres);
    }
    if (sql.substr(open, 1) != "'" || sql.substr(end, open - end).find_first_of("\n\r") == kNowhere) return end;
  }
}

SqlToken common_token(std::string_view sql) {
  if (has("-|<>!=:", sql[0])) {
    for (const std::string_view symbol : {"->>", "->", "||", "<<", ">>", "<=", ">=", "<>", "!=", "==", "::"}) {
      if (sql.starts_with(symbol)) return {SqlKind::Symbol, sql.substr(0, symbol.size())};
    }
  }
  if (sql[0] == '\'') return {SqlKind::String, sql.substr(0, quoted_end(sql, 0, false))};
  if (sql[0] == '"') return {SqlKind::QuotedName, sql.substr(0, quoted_end(sql, 0, false))};
  if (const std::size_t number = is_digit(sql[0]) || sql[0] == '.' ? decimal_prefix(sql) : 0; number > 0) {
    return {SqlKind::Number, sql.substr(0, skip_while(sql, number, is_tag_byte))};  // 0x1F too
  }
  if (is_tag_byte(sql[0])) return {SqlKind::Word, sql.substr(0, skip_while(sql, 0, is_name_byte))};
  return {SqlKind::Symbol, sql.substr(0, 1)};
}

SqlToken postgres_token(std::string_view sql, bool backslashes) {
  if (sql.starts_with("??")) return {SqlKind::Symbol, sql.substr(0, 2)};
  if (sql[0] == '?') return {SqlKind::Mark, sql.substr(0, 1)};
  if (starts_ignoring_case(sql, "e'")) return {SqlKind::String, sql.substr(0, escaped_string_end(sql, 1))};
  if (sql[0] == '\'' && backslashes) return {SqlKind::String, sql.substr(0, escaped_string_end(sql, 0))};
  if (sql[0] == '$' && sql.size() > 1 && !is_digit(sql[1])) {
    if (const std::size_t tag = skip_while(sql, 1, is_tag_byte); sql.substr(tag, 1) == "$") {
      return {SqlKind::String, sql.substr(0, length_through(sql, sql.substr(0, tag + 1), tag + 1))};
    }
  }
  return common_token(sql);
}

// A named mark may have the parts of a Tcl variable: $a::b(c).
std::size_t named_mark_length(std::string_view sql) {
  std::size_t end = skip_while(sql, 1, is_name_byte);
  while (sql.substr(end, 2) == "::") end = skip_while(sql, end + 2, is_name_byte);
  return sql.substr(end, 1) == "(" ? length_through(sql, ")", end) : end;
}

SqlToken sqlite_token(std::string_view sql) {
  if (sql[0] == '?') return {SqlKind::Mark, sql.substr(0, skip_while(sql, 1, is_digit))};
  if (has(":@$#", sql[0])) return {SqlKind::Mark, sql.substr(0, named_mark_length(sql))};
  if (sql[0] == '`') return {SqlKind::QuotedName, sql.substr(0, quoted_end(sql, 0, false))};
  if (sql[0] == '[') return {SqlKind::QuotedName, sql.substr(0, length_through(sql, "]", 1))};
  if (starts_ignoring_case(sql, "x'")) return {SqlKind::String, sql.substr(0, length_through(sql, "'", 2))};
  return common_token(sql);
}

}  // namespace

bool SqlToken::is(std::string_view spelling) const { return equals_ignoring_case(text, spelling); }

bool SqlToken::is_any(std::initializer_list<std::string_view> spellings) const {
  return std::ranges::any_of(spellings, [this](std::string_view spelling) { return is(spelling); });
}

std::string SqlToken::name() const {
  if (kind != SqlKind::QuotedName && kind != SqlKind::String) return lower(text);
  std::string bare;
  for (std::size_t at = 1; at + 1 < text.size(); at += text[at] == text.back() ? 2U : 1U) bare += to_lower(text[at]);
  return bare;
}

std::vector<SqlToken> sql_tokens(std::string_view sql, SqlDialect dialect) {
  std::vector<SqlToken> tokens;
  while (!sql.empty()) {
    std::size_t length = blank_length(sql, dialect);
    if (length == 0) {
      tokens.push_back(dialect == SqlDialect::Sqlite
                           ? sqlite_token(sql)
                           : postgres_token(sql, dialect == SqlDialect::PostgresWithBackslashes));
      length = tokens.back().text.size();
    }
    sql.remove_prefix(length);
  }
  return tokens;
}

}  // namespace scl
