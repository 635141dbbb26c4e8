#include "interp/database/migration_files.hpp"

#include <filesystem>
#include <map>

#include "interp/base/encoding.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/database/sql_statements.hpp"

namespace scl {
namespace {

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

// A file has no values, so for PostgreSQL each of its question marks is an operator.
std::string sql_of(SqlStatement statement, SqlDialect dialect) {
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
  std::vector<SqlStatement> found;
  for (const SqlStatement statement : split_statements(tokens, dialect)) {
    if (dialect == SqlDialect::Sqlite && pragma_name(statement) == "foreign_keys") {
      script.key_pragmas.push_back(sql_of(statement, dialect));
    } else {
      found.push_back(statement);
    }
  }
  std::span<const SqlStatement> statements = found;
  if (found.size() > 1 && steering_of(found.front(), dialect) == Steering::Begin &&
      found.back()[0].is_any({"commit", "end"}))
    statements = statements.subspan(1, found.size() - 2);
  for (const SqlStatement statement : statements) {
    const auto begin = static_cast<std::size_t>(statement[0].text.data() - source.text().data());
    const SourceRange range = SourceRange::between(begin, begin + statement[0].text.size());
    const Steering steering = steering_of(statement, dialect);
    if (steering == Steering::Begin || steering == Steering::Commit || steering == Steering::Rollback) {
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
