#include "interp/database/sql_text.hpp"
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
  insist(
      numbered.marks == marks && std::ranges::equal(sql_tokens(numbered.text, dialect), expected, {}, &SqlToken::text),
      "numbering changes the marks and no other token");
}

// Statements are only prepared on it, never run.
sqlite3* reference_connection() {
  static const std::unique_ptr<sqlite3, decltype(&sqlite3_close)> connection = [] {
    sqlite3* opened = nullptr;
    sqlite3_open(":memory:", &opened);
    sqlite3_exec(opened, "create table t (a integer, b text, c)", nullptr, nullptr, nullptr);
    sqlite3_limit(opened, SQLITE_LIMIT_VARIABLE_NUMBER, 100);
    add_comparison_functions(opened);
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
  const int marks = sqlite3_bind_parameter_count(written);
  SqliteQuery query(SqliteStatement(written),
                    std::array<SqliteRead, 3>{{{"main", "t", "a"}, {"main", "t", "b"}, {"main", "t", "c"}}});
  Heap heap;
  for (const Value& value : {make_text(heap, "12"), make_text(heap, "word"), Value::integer(12)}) {
    try {
      sqlite3_stmt* mended = query.form_for(std::vector<Value>(marks, value)).statement.get();
      insist(sqlite3_bind_parameter_count(mended) == marks, "a rewritten statement takes the same values");
      insist(sqlite3_column_count(mended) == sqlite3_column_count(written), "and gives the same columns");
    } catch (const Error& error) {
      insist(has(error.what(), "nests too many") || has(error.what(), "stack overflow"),
             "SQLite accepts the rewriting of all that it accepts");
    }
  }
}

// Random bytes are seldom sound SQL, so they also choose among its words.
std::string expression_from(std::string_view input) {
  constexpr auto kWords = std::to_array<std::string_view>({"?",
                                                           "?",
                                                           "?",
                                                           "a",
                                                           "b",
                                                           "c",
                                                           "t.c",
                                                           "1",
                                                           "'x'",
                                                           "null",
                                                           ":n",
                                                           "+",
                                                           "-",
                                                           "||",
                                                           "=",
                                                           "<",
                                                           ">=",
                                                           "<>",
                                                           "is",
                                                           "not",
                                                           "and",
                                                           "or",
                                                           "between",
                                                           "in",
                                                           "like",
                                                           "escape",
                                                           "(",
                                                           "(",
                                                           ")",
                                                           ")",
                                                           ",",
                                                           "case",
                                                           "when",
                                                           "then",
                                                           "else",
                                                           "end",
                                                           "max(",
                                                           "lower(",
                                                           "coalesce(",
                                                           "count(*)",
                                                           "cast(",
                                                           "as",
                                                           "collate nocase",
                                                           "(select",
                                                           "from t",
                                                           "where",
                                                           "group by",
                                                           "having",
                                                           "order by",
                                                           "limit",
                                                           "over ()",
                                                           "distinct",
                                                           "isnull",
                                                           "exists",
                                                           "filter (where",
                                                           "values"});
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
  for (const SqlComparison& one : find_comparisons(tokens).comparisons) {
    insist(one.whole.end <= tokens.size() && one.whole.holds(one.value) && one.whole.holds(one.other) &&
               tokens[one.mark].kind == SqlKind::Mark,
           "a comparison holds its two sides");
  }
  check_rewriting(std::string(input));
  const std::string expression = expression_from(input);
  check_rewriting("select" + expression + " from t");
  check_rewriting("select 1 from t where" + expression);
  check_rewriting("update t set c =" + expression);
}

}  // namespace scl::fuzz
