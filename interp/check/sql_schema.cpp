#include "interp/check/sql_schema.hpp"

#include <sqlite3.h>

#include "interp/base/system.hpp"
#include "interp/database/migration_files.hpp"
#include "interp/database/sqlite/functions.hpp"

namespace scl {
namespace {

bool is_name(const SqlToken& token) { return token.kind == SqlKind::Word || token.kind == SqlKind::QuotedName; }

bool is_listed(const std::vector<std::string>& names, std::string_view name) {
  return std::ranges::any_of(names, [name](const std::string& one) { return equals_ignoring_case(one, name); });
}

// A migration reaches no file from here, and changes no setting of the process.
int keep_in_memory(void* /*context*/, int action, const char* /*first*/, const char* /*second*/, const char* /*schema*/,
                   const char* /*trigger*/) {
  return action == SQLITE_ATTACH ? SQLITE_DENY : SQLITE_OK;
}

// The site's setting may say SQLite while its server is given PostgreSQL, whose words must not be taken for slips.
bool may_be_postgres(std::string_view name, const std::vector<SqlToken>& tokens) {
  const std::string word = lower(name);
  if (word.starts_with("pg_") || word.starts_with("current_") ||
      is_one_of(word, {"localtime", "localtimestamp", "session_user", "ctid", "xmin", "xmax", "only", "lateral"}))
    return true;
  for (std::size_t at = 0; at + 1 < tokens.size(); ++at) {
    const SqlToken& next = tokens[at + 1];
    const bool is_inserted_into = at > 0 && tokens[at - 1].is("into");
    if (tokens[at].is(name) &&
        (next.kind == SqlKind::String || next.text.starts_with('[') || (next.is("(") && !is_inserted_into)))
      return true;
  }
  return false;
}

// SQLite stops at the misspelt keyword, or takes that for an alias and stops at the word after it.
std::optional<SqlMistake> misspelt_keyword(std::string_view near, const std::vector<SqlToken>& tokens) {
  const std::vector<std::string_view> keywords = {"select", "insert", "update", "delete", "from", "where",
                                                  "values", "order",  "group",  "having", "limit"};
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const bool is_suspect = tokens[at].text == near || (at + 1 < tokens.size() && tokens[at + 1].text == near);
    const std::string word = lower(tokens[at].text);
    const bool is_absent =
        std::ranges::none_of(tokens, [&](const SqlToken& other) { return &other != &tokens[at] && other.is(word); });
    if (!is_suspect || !is_absent || tokens[at].kind != SqlKind::Word || word.size() < 4 ||
        sqlite3_keyword_check(word.data(), static_cast<int>(word.size())) != 0)
      continue;
    std::vector<std::string_view> unused = keywords;
    std::erase_if(unused, [&](std::string_view keyword) {
      return std::ranges::any_of(tokens, [keyword](const SqlToken& token) { return token.is(keyword); });
    });
    if (std::string hint = spelling_hint(word, unused); !hint.empty())
      return SqlMistake{std::string(tokens[at].text), "SQLite cannot read this SQL at " + quote(tokens[at].text),
                        std::move(hint)};
  }
  return std::nullopt;
}

}  // namespace

void OwnTables::note(std::string_view text) {
  const std::string small = lower(text);
  if (!has(small, "create") && !has(small, "alter") && !has(small, "attach")) return;
  const std::vector<SqlToken> tokens = sql_tokens(text, SqlDialect::Sqlite);
  const auto word_at = [&tokens](std::size_t at, std::initializer_list<std::string_view> words) {
    return at < tokens.size() && tokens[at].is_any(words);
  };
  makes_unknown = makes_unknown || word_at(0, {"attach"});
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    if (!word_at(at, {"create", "alter"})) continue;
    const bool alters = tokens[at].is("alter");
    std::size_t name = at + (word_at(at + 1, {"temp", "temporary", "virtual", "unlogged"}) ? 2 : 1);
    if (!word_at(name++, {"table", "view"})) continue;
    const bool only_if_absent = name == at + 2 && word_at(name, {"if"});
    while (word_at(name, {"if", "not", "exists"})) ++name;
    if (word_at(name + 1, {"."})) name += 2;
    // A name that ends the text may be only the start of one, to which more is joined.
    if (name + 1 >= tokens.size() || !is_name(tokens[name])) {
      (alters ? alters_unknown : makes_unknown) = true;
      continue;
    }
    (only_if_absent ? made : altered).insert(tokens[name].name());
    if (word_at(name + 1, {"rename"})) makes_unknown = true;
  }
}

void OwnTables::add(const OwnTables& other) {
  made.insert(other.made.begin(), other.made.end());
  altered.insert(other.altered.begin(), other.altered.end());
  makes_unknown = makes_unknown || other.makes_unknown;
  alters_unknown = alters_unknown || other.alters_unknown;
}

void SqlSchema::Closer::operator()(sqlite3* connection) const { sqlite3_close(connection); }

std::unique_ptr<SqlSchema> SqlSchema::of(const Site& site, OwnTables own) {
  if (site.settings().migrations.empty() || site.sqlite_path().empty() || own.alters_unknown) return nullptr;
  auto schema = std::make_unique<SqlSchema>();
  schema->own_ = std::move(own);
  sqlite3* opened = nullptr;
  const int result = sqlite3_open(":memory:", &opened);
  schema->connection_.reset(opened);
  try {
    if (result != SQLITE_OK || !schema->apply_migrations(site)) return nullptr;
  } catch (const Error&) {  // `scl migrate` and the site's first query report these
    return nullptr;
  }
  schema->tables_ = schema->names_from("select name from sqlite_schema where type in ('table', 'view')");
  return schema;
}

// Only the statements that shape the schema run, and so every table is empty but one that is made from a query.
bool SqlSchema::apply_migrations(const Site& site) {
  constexpr int kInstructionsPerStep = 10000;
  constexpr int kMostSteps = 1000;
  steps_left_ = kMostSteps;
  add_sql_functions(connection_.get());
  sqlite3_set_authorizer(connection_.get(), keep_in_memory, nullptr);
  sqlite3_limit(connection_.get(), SQLITE_LIMIT_LENGTH, static_cast<int>(kMegabyte));
  sqlite3_exec(connection_.get(), "pragma max_page_count = 25000", nullptr, nullptr, nullptr);
  sqlite3_progress_handler(
      connection_.get(), kInstructionsPerStep, [](void* left) { return --*static_cast<int*>(left) < 0 ? 1 : 0; },
      &steps_left_);
  const Finally stop_counting([this] { sqlite3_progress_handler(connection_.get(), 0, nullptr, nullptr); });
  for (const MigrationFile& file : list_migrations(site, SqlDialect::Sqlite)) {
    const Source source = read_migration(site, file);
    for (const MigrationScript::Statement& statement : split_migration(source, SqlDialect::Sqlite).statements) {
      if (!is_one_of(lower(source.text(statement.range)), {"create", "alter", "drop"})) continue;
      sqlite3_stmt* prepared = nullptr;
      sqlite3_prepare_v2(connection_.get(), statement.sql.c_str(), -1, &prepared, nullptr);
      const bool done = prepared != nullptr && sqlite3_step(prepared) == SQLITE_DONE;
      sqlite3_finalize(prepared);
      if (!done) return false;
    }
  }
  return true;
}

std::vector<std::string> SqlSchema::names_from(const std::string& query) const {
  std::vector<std::string> names;
  const auto keep = [](void* all, int /*count*/, char** cells, char** /*columns*/) {
    static_cast<std::vector<std::string>*>(all)->emplace_back(cells[0] != nullptr ? cells[0] : "");
    return 0;
  };
  sqlite3_exec(connection_.get(), query.c_str(), keep, &names, nullptr);
  return names;
}

// Whether the statement names a table that may be otherwise than the migrations have it.
bool SqlSchema::is_uncertain(const Tokens& tokens) const {
  return std::ranges::any_of(tokens, [this](const SqlToken& token) {
    if (!is_name(token)) return false;
    const std::string name = token.name();
    return name.starts_with("scl_") || own_.altered.contains(name) ||
           (own_.made.contains(name) && !is_listed(tables_, name));
  });
}

std::optional<SqlMistake> SqlSchema::judge(std::string_view sql, std::optional<std::size_t> values) {
  Tokens rest = sql_tokens(sql, SqlDialect::Sqlite);
  if (std::ranges::any_of(rest, [](const SqlToken& token) { return token.is("trigger"); })) return std::nullopt;
  for (auto first = rest.begin(); first != rest.end();) {
    const auto last = std::find_if(first, rest.end(), [](const SqlToken& token) { return token.is(";"); });
    const Tokens tokens(first, last);
    const bool is_alone = first == rest.begin() && (last == rest.end() || last + 1 == rest.end());
    first = last == rest.end() ? last : last + 1;
    // A pragma acts as it is prepared. The others may count on what came before them in the run.
    if (tokens.empty() ||
        tokens[0].is_any({"pragma", "explain", "create", "alter", "drop", "attach", "detach", "vacuum"}) ||
        is_uncertain(tokens))
      continue;
    const std::string text(tokens.front().text.begin(), tokens.back().text.end());
    sqlite3_stmt* prepared = nullptr;
    if (sqlite3_prepare_v2(connection_.get(), text.c_str(), -1, &prepared, nullptr) != SQLITE_OK) {
      if (std::optional<SqlMistake> mistake = explain(sqlite3_errmsg(connection_.get()), tokens)) return mistake;
      continue;
    }
    const auto marks = static_cast<std::size_t>(sqlite3_bind_parameter_count(prepared));
    sqlite3_finalize(prepared);
    if (is_alone && values && *values != marks) {
      return SqlMistake{
          "", fmt::format("the SQL has {} but gets {}", count_of(marks, "? mark"), count_of(*values, "value")),
          "give one value for each ?, which needs no quotes round it; a list is one value"};
    }
  }
  return std::nullopt;
}

// Any other refusal may be of SQL that is meant for PostgreSQL.
std::optional<SqlMistake> SqlSchema::explain(std::string_view refusal, const Tokens& tokens) const {
  const auto after = [refusal](std::string_view words) {
    const std::size_t at = refusal.find(words);
    return at == kNowhere ? std::string_view() : refusal.substr(at + words.size());
  };
  if (const std::string_view table = after("no such table: "); !table.empty()) return missing_table(table, tokens);
  for (const std::string_view column : {after("no such column: "), after(" has no column named ")}) {
    if (!column.empty()) return missing_column(column, tokens);
  }
  if (const std::string_view column = after("ambiguous column name: "); !column.empty()) {
    return SqlMistake{std::string(column), "more than one of these tables has a column " + quote(column),
                      fmt::format("put its table before it: table.{}", column)};
  }
  if (has(refusal, " values for ") || has(refusal, " values were supplied"))
    return SqlMistake{"", fmt::format("this insert cannot work: {}", refusal),
                      "name the columns, and give a value for each"};
  std::string_view near = after("near \"");
  return near.empty() ? std::nullopt : misspelt_keyword(take_until(near, '"'), tokens);
}

std::optional<SqlMistake> SqlSchema::missing_table(std::string_view name, const Tokens& tokens) const {
  if (own_.makes_unknown || has(name, '.') || may_be_postgres(name, tokens)) return std::nullopt;
  std::vector<std::string_view> known(tables_.begin(), tables_.end());
  known.insert(known.end(), own_.made.begin(), own_.made.end());
  known.insert(known.end(), own_.altered.begin(), own_.altered.end());
  return SqlMistake{std::string(name), "the migrations make no table " + quote(name),
                    spelling_hint(name, known, "add a migration that creates it")};
}

std::optional<SqlMistake> SqlSchema::missing_column(std::string_view name, const Tokens& tokens) const {
  const std::string_view column = name.substr(name.rfind('.') + 1);
  if (may_be_postgres(column, tokens)) return std::nullopt;
  std::vector<std::string> columns;
  for (const std::string& table : tables_) {
    if (has(table, '\'') || std::ranges::none_of(tokens, [&](const SqlToken& token) {
          return is_name(token) && token.name() == lower(table);
        }))
      continue;
    std::ranges::move(names_from(fmt::format("select name from pragma_table_xinfo('{}')", table)),
                      std::back_inserter(columns));
  }
  const char* otherwise = is_listed(columns, column)
                              ? "look at which table has it, and what that is called here"
                              : "add it in a migration; a text goes in single quotes, or is passed for a ?";
  return SqlMistake{
      std::string(column), "the migrations make no column " + quote(name),
      is_listed(columns, column) ? otherwise : spelling_hint(column, {columns.begin(), columns.end()}, otherwise)};
}

}  // namespace scl
