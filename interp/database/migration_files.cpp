#include "interp/database/migration_files.hpp"

#include <filesystem>
#include <map>

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"

namespace scl {
namespace {

using Tokens = std::span<const SqlToken>;

std::string shown_name(const Site& site, const std::string& path) {
  const std::string root = join_path(site.root(), "");
  return path.starts_with(root) ? path.substr(root.size()) : path;
}

[[noreturn]] void fail_in_folder(const Site& site, const std::string& path, std::string message, std::string hint) {
  throw Error({.place = {shown_name(site, path)}, .message = std::move(message), .hint = std::move(hint)},
              Fault::Database);
}

std::vector<std::string> sql_files_in(const Site& site, const std::string& folder) {
  const std::string real = real_path(folder).value_or(folder);
  const auto holds_it = [&](const std::string& writable) { return is_within(real, site.resolved(writable)); };
  if (std::ranges::any_of(site.settings().writable, holds_it))
    fail_in_folder(site, folder, "the migrations are in a writable folder", "keep them where pages cannot write SQL");
  std::vector<std::string> names;
  std::error_code problem;
  for (const auto& entry : std::filesystem::directory_iterator(folder, problem)) {
    std::string name = entry.path().filename();
    if (extension_of(name) == "sql" && !name.starts_with('.')) names.push_back(std::move(name));
  }
  if (problem) {
    fail_in_folder(site, folder, "cannot read the folder of migrations: " + system_message(problem.value()),
                   "make it, or correct the 'migrations' setting");
  }
  return names;
}

bool starts_as(Tokens statement, std::initializer_list<std::string_view> words) {
  return statement.size() >= words.size() && std::ranges::equal(statement.first(words.size()), words, &SqlToken::is);
}

// The body of a trigger, or of a function in standard SQL, holds semicolons and ends with `; end`.
std::size_t statement_length(Tokens rest, SqlDialect dialect) {
  bool in_body = dialect == SqlDialect::Sqlite &&
                 (starts_as(rest, {"create", "trigger"}) || starts_as(rest, {"create", "temp", "trigger"}) ||
                  starts_as(rest, {"create", "temporary", "trigger"}));
  int depth = 0;
  for (std::size_t at = 0; at < rest.size(); ++at) {
    depth += (rest[at].is("(") ? 1 : 0) - (rest[at].is(")") ? 1 : 0);
    if (at > 0 && starts_as(rest.subspan(at), {"begin", "atomic"})) in_body = true;
    if (at > 0 && rest[at].is("end") && rest[at - 1].is_any({";", "atomic"})) in_body = false;
    if (rest[at].is(";") && depth <= 0 && !in_body) return at;
  }
  return rest.size();
}

bool opens_transaction(Tokens statement) { return statement[0].is_any({"begin", "start"}); }

bool ends_transaction(Tokens statement) {
  const bool to_savepoint = std::ranges::any_of(statement, [](const SqlToken& token) { return token.is("to"); });
  return statement[0].is_any({"commit", "end", "abort"}) || (statement[0].is("rollback") && !to_savepoint) ||
         starts_as(statement, {"prepare", "transaction"});
}

// A file has no values, so for PostgreSQL each of its question marks is an operator.
std::string sql_of(Tokens statement, SqlDialect dialect) {
  std::string sql;
  const auto* copied = statement.front().text.begin();
  for (const SqlToken& token : statement) {
    sql.append(copied, token.text.end());
    copied = token.text.end();
    if (dialect != SqlDialect::Sqlite && token.is("?")) sql += '?';
  }
  return sql;
}

}  // namespace

std::vector<MigrationFile> list_migrations(const Site& site, SqlDialect dialect) {
  const std::string folder = join_path(site.root(), site.settings().migrations);
  const std::string_view ours = dialect == SqlDialect::Sqlite ? "sqlite" : "postgres";
  std::map<std::string, std::map<std::string, std::string>> steps;  // each with its files by spelling
  for (const std::string& name : sql_files_in(site, folder)) {
    std::string step = name.substr(0, name.rfind('.'));
    std::string spelling = extension_of(step);
    const std::string path = join_path(folder, name);
    if (is_one_of(spelling, {"postgresql", "pg", "pgsql", "sqlite3"}))
      fail_in_folder(site, path, "this file names no database that we know",
                     "end its name in .postgres.sql or .sqlite.sql");
    if (spelling == "down")
      fail_in_folder(site, path, "this file would be applied like any other step",
                     "move it away: no step is ever undone");
    if (!is_one_of(spelling, {"sqlite", "postgres"})) spelling.clear();
    if (!spelling.empty()) step.resize(step.rfind('.'));
    steps[step][spelling] = path;
  }
  std::vector<MigrationFile> files;
  for (const auto& [step, spellings] : steps) {
    auto chosen = spellings.find(std::string(ours));
    if (chosen == spellings.end()) chosen = spellings.find("");
    if (chosen == spellings.end()) {
      fail_in_folder(site, spellings.begin()->second, "this step has no spelling for the site's database",
                     fmt::format("add {}.{}.sql, which may be empty", step, ours));
    }
    struct stat status{};
    ::stat(chosen->second.c_str(), &status);
    files.push_back({step, chosen->second, FileIdentity::of(status)});
  }
  return files;
}

Source read_migration(const Site& site, const MigrationFile& file) {
  std::optional<std::string> bytes = read_file(file.path);
  if (!bytes)
    fail_in_folder(site, file.path, "cannot read the migration: " + system_message(), "check the file's permissions");
  const std::string decoded = decode_file(std::move(*bytes));
  std::string text;
  for (const std::string_view part : split(decoded, "\r\n")) text.append(part).append("\n");
  text.pop_back();
  return {shown_name(site, file.path), std::move(text)};
}

MigrationScript split_migration(const Source& source, SqlDialect dialect) {
  MigrationScript script;
  const std::vector<SqlToken> tokens = sql_tokens(source.text(), dialect);
  std::vector<Tokens> found;
  for (Tokens rest = tokens; !rest.empty();) {
    const Tokens statement = rest.first(statement_length(rest, dialect));
    rest = rest.subspan(std::min(statement.size() + 1, rest.size()));
    if (dialect == SqlDialect::Sqlite && starts_as(statement, {"pragma", "foreign_keys"})) {
      script.without_foreign_keys |= std::ranges::any_of(
          statement, [](const SqlToken& token) { return token.is_any({"off", "0", "false", "no"}); });
    } else if (!statement.empty()) {
      found.push_back(statement);
    }
  }
  std::span<const Tokens> statements = found;
  if (found.size() > 1 && opens_transaction(found.front()) && found.back()[0].is_any({"commit", "end"}))
    statements = statements.subspan(1, found.size() - 2);
  for (const Tokens statement : statements) {
    const auto begin = static_cast<std::size_t>(statement[0].text.data() - source.text().data());
    const SourceRange range = SourceRange::between(begin, begin + statement[0].text.size());
    if (opens_transaction(statement) || ends_transaction(statement)) {
      throw Error({.place = source.place(range),
                   .message = "a migration cannot open or end a transaction",
                   .hint = "remove this, as each file runs in one; for a second transaction, add a second file"},
                  Fault::Database);
    }
    script.statements.push_back({sql_of(statement, dialect), range});
  }
  return script;
}

}  // namespace scl
