#include "interp/database/postgres/sql_text.hpp"
#include "interp/database/sqlite/functions.hpp"
#include "interp/database/sqlite/query.hpp"
#include "interp/vm/strings.hpp"
#include "tests/fuzz/invariants.hpp"
#include "tests/fuzz/targets.hpp"

namespace scl::fuzz {
namespace {

void check_tokens(std::string_view input, SqlDialect dialect) {
  const char* done = input.data();
  for (const SqlToken& token : sql_tokens(input, dialect)) {
    insist(!token.text.empty() && token.text.data() >= done, "tokens are in order");
    insist(sql_tokens({done, token.text.begin()}, dialect).empty(), "only space and comments are dropped");
    const std::vector<SqlToken> alone = sql_tokens(token.text, dialect);
    insist(alone.size() == 1 && alone[0].kind == token.kind && alone[0].text == token.text, "a token stands alone");
    done = token.text.data() + token.text.size();
  }
  insist(done <= input.data() + input.size(), "tokens are parts of the SQL");
}

void check_numbering(std::string_view input, SqlDialect dialect) {
  std::vector<std::string> expected;
  std::size_t marks = 0;
  for (const SqlToken& token : sql_tokens(input, dialect)) {
    if (token.is("??")) return;  // what it becomes would be read as a mark
    expected.emplace_back(token.kind == SqlKind::Mark ? "$" : token.text);
    if (token.kind == SqlKind::Mark) expected.push_back(std::to_string(++marks));
  }
  const NumberedSql numbered = number_marks(input, dialect);
  insist(numbered.marks.size() == marks &&
             std::ranges::equal(sql_tokens(numbered.text, dialect), expected, {}, &SqlToken::text),
         "numbering changes the marks and no other token");
}

// Statements are only prepared on it, never run.
sqlite3* reference_connection() {
  static const std::unique_ptr<sqlite3, decltype(&sqlite3_close)> connection = [] {
    sqlite3* opened = nullptr;
    sqlite3_open(":memory:", &opened);
    sqlite3_exec(opened, "create table t (a integer, b text, c, d date, e boolean)", nullptr, nullptr, nullptr);
    add_sql_functions(opened);
    sqlite3_set_authorizer(
        opened,
        [](void* /*context*/, int action, auto... /*names*/) {
          return action == SQLITE_PRAGMA ? SQLITE_DENY : SQLITE_OK;
        },
        nullptr);
    return std::unique_ptr<sqlite3, decltype(&sqlite3_close)>(opened, sqlite3_close);
  }();
  return connection.get();
}

void check_rewriting(const std::string& sql) {
  sqlite3_stmt* written = nullptr;
  sqlite3_prepare_v2(reference_connection(), sql.c_str(), -1, &written, nullptr);
  if (written == nullptr) return;
  const auto marks = static_cast<std::size_t>(sqlite3_bind_parameter_count(written));
  SqliteQuery query(
      SqliteStatement(written),
      std::to_array<SqliteRead>(
          {{"main", "t", "a"}, {"main", "t", "b"}, {"main", "t", "c"}, {"main", "t", "d"}, {"main", "t", "e"}}));
  if (marks > 100) return;
  Heap heap;
  for (const Value& value :
       {make_text(heap, "12"), make_text(heap, "012"), make_text(heap, "on"), Value::integer(12)}) {
    try {
      const SqliteQuery::Form& form = query.form_for(std::vector<Value>(marks, value));
      insist(std::cmp_equal(sqlite3_bind_parameter_count(form.statement.get()),
                            form.sources.empty() ? marks : form.sources.size()) &&
                 std::ranges::all_of(form.sources, [marks](std::size_t source) { return source < marks; }),
             "a rewritten statement takes the same values");
      insist(sqlite3_column_count(form.statement.get()) == sqlite3_column_count(written), "and gives the same columns");
    } catch (const Error& error) {
      insist(has(error.what(), "nests too many") || has(error.what(), "stack overflow"),
             "SQLite accepts the rewriting of all that it accepts");
    }
  }
}

// Random bytes are seldom sound SQL, so they also choose among its words.
std::string expression_from(std::string_view input) {
  static const std::vector<std::string_view> kWords = split(
      "?;?;?;a;b;c;d;e;t.c;1;'x';null;:n;+;-;||;=;<;>=;<>;is;not;and;or;between;in;like;escape;(;(;););,;case;when;"
      "then;"
      "else;end;max(;lower(;coalesce(;trim(;nullif(;count(*);cast(;as;collate nocase;(select;union select;from t;where;"
      "group by;having;order by;limit;over ();over (rows between ? preceding and current row);distinct;isnull;exists;"
      "filter (where;values",
      ";");
  std::string sql;
  for (const char byte : input) sql.append(" ").append(kWords[static_cast<unsigned char>(byte) % kWords.size()]);
  return sql;
}

}  // namespace

void sql(std::string_view input) {
  check_tokens(input, SqlDialect::Sqlite);
  for (const SqlDialect dialect : {SqlDialect::Postgres, SqlDialect::PostgresWithBackslashes}) {
    check_tokens(input, dialect);
    check_numbering(input, dialect);
  }
  const std::vector<SqlToken> tokens = sql_tokens(input, SqlDialect::Sqlite);
  for (const MarkUse& use : find_mark_uses(tokens, [](const std::string&) { return SqlType::Loose; }).uses) {
    insist(use.whole.end <= tokens.size() && tokens[use.mark].kind == SqlKind::Mark, "a use is a mark's");
    insist(use.relation > Relation::Extreme || use.other.size() == 0 ||
               (use.whole.holds(use.value) && use.whole.holds(use.other)),
           "a comparison holds its two sides");
  }
  check_rewriting(std::string(input));
  const std::string expression = expression_from(input);
  check_rewriting("select" + expression + " from t");
  check_rewriting("select 1 from t where" + expression);
  check_rewriting("update t set c =" + expression);
}

}  // namespace scl::fuzz
