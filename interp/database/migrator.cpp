#include "interp/database/migrator.hpp"

#include <ctime>

#include "interp/base/system.hpp"
#include "interp/database/own_tables.hpp"
#include "interp/database/sqlite/cascade_watch.hpp"
#include "interp/site/sealing.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

constexpr std::int64_t kFolderFreshMs = 400;
constexpr const char* kMigrationsTable = "scl_migrations";

std::string digest_of(std::string_view text) { return to_hex(sha256(text)); }

std::string way_back(const Site& site) {
  std::string hint = "put its text back as it was, and make the change in a new file";
  if (site.mode() == Mode::Production) return hint;
  hint += "; or, in the site's folder, run ";
  if (!site.sqlite_path().empty())
    hint += "'scl migrate --start-over' for a new database, with the old one kept beside it, or ";
  return hint + "'scl migrate --accept-edits' if you have made the same change in the database yourself";
}

}  // namespace

void Migrator::update(const Report& applied) {
  const bool same_database = database_.open() == opening_;
  const bool production = site_.mode() == Mode::Production;
  if (same_database && production && coarse_ms() < next_look_ms_) return;
  std::vector<MigrationFile> files = list_migrations(site_, database_.dialect());
  if (!files.empty() && (!same_database || !production || files != files_)) {
    read_any_records();
    // No step is applied while any has been edited.
    std::vector<std::pair<const MigrationFile*, Source>> missing;
    for (const MigrationFile& file : files) {
      Source source = read_migration(site_, file);
      if (is_missing(file, source)) missing.emplace_back(&file, std::move(source));
    }
    for (const auto& [file, source] : missing) {
      if (apply(*file, source)) applied(source.name());
    }
  }
  files_ = std::move(files);
  opening_ = database_.open();
  next_look_ms_ = coarse_ms() + kFolderFreshMs;
}

std::vector<Source> Migrator::missing_steps() {
  database_.open();
  read_any_records();
  std::vector<Source> missing;
  for (const MigrationFile& file : list_migrations(site_, database_.dialect())) {
    if (Source source = read_migration(site_, file); is_missing(file, source)) missing.push_back(std::move(source));
  }
  return missing;
}

std::vector<MigrationFile> Migrator::edited_steps() {
  database_.open();
  read_any_records();
  std::vector<MigrationFile> files = list_migrations(site_, database_.dialect());
  std::erase_if(files, [this](const MigrationFile& file) {
    return standing_of(file, read_migration(site_, file)) != Standing::Edited;
  });
  return files;
}

void Migrator::accept_edit(const MigrationFile& file) { record(file, read_migration(site_, file)); }

void Migrator::read_records() {
  const Value rows = make_list(heap_);
  database_.run("select name, sha256 from " + table_, {}, rows);
  digests_.clear();
  for (const Value& row : rows.as_list().items) {
    const auto cells = row.as_map().entries();
    if (cells[0].value.is_text() && cells[1].value.is_text())
      digests_.emplace(cells[0].value.text(), cells[1].value.text());
  }
}

// It finds none if there is no table yet, or in some other trouble that apply() will meet too.
void Migrator::read_any_records() {
  const auto try_to_read = [this] {
    try {
      read_records();
      return true;
    } catch (const Error& error) {
      if (is_limit(error.fault())) throw;
      return false;
    }
  };
  table_ = kMigrationsTable;
  if (try_to_read()) return;
  table_ = locate_own_table(heap_, database_, kMigrationsTable);
  if (table_ == kMigrationsTable || !try_to_read()) digests_.clear();
}

Migrator::Standing Migrator::standing_of(const MigrationFile& file, const Source& source) const {
  const auto found = digests_.find(file.step);
  if (found == digests_.end()) return Standing::Missing;
  if (found->second == digest_of(source.text())) return Standing::Applied;
  // Version 0.1 recorded a file that was still empty.
  return found->second == digest_of("") || found->second == digest_of("\n") ? Standing::Missing : Standing::Edited;
}

// Throws an Error if the step was applied with another text.
bool Migrator::is_missing(const MigrationFile& file, const Source& source) const {
  const Standing standing = standing_of(file, source);
  if (standing != Standing::Edited) return standing == Standing::Missing;
  throw Error({.place = {source.name()},
               .message = "this migration has been edited since it was applied",
               .hint = way_back(site_)},
              Fault::Database);
}

void Migrator::record(const MigrationFile& file, const Source& source) {
  const std::array row = {make_text(heap_, file.step), make_text(heap_, digest_of(source.text())),
                          Value::integer(std::time(nullptr))};
  database_.run(fmt::format("insert into {} (name, sha256, applied_at) values (?, ?, ?) "
                            "on conflict (name) do update set sha256 = excluded.sha256",
                            table_),
                row, {});
}

// False if the step has no statement yet, or another has applied it meanwhile.
bool Migrator::apply(const MigrationFile& file, const Source& source) {
  const MigrationScript script = split_migration(source, database_.dialect());
  if (script.statements.empty()) return false;
  // This rolls a failed step back, and keeps a step's settings from the next step and from the page.
  const Finally clean([this] { database_.end_run(); });
  FileLocation place{source.name()};
  try {
    const bool without_keys = obey_key_pragmas(script);
    database_.begin_alone();
    table_ = locate_own_table(heap_, database_, kMigrationsTable);
    if (table_ == kMigrationsTable) {
      database_.run(
          "create table if not exists scl_migrations "
          "(name text primary key, sha256 text not null, applied_at bigint not null)",
          {}, {});
    }
    read_records();
    if (!is_missing(file, source)) return false;
    record(file, source);  // first, as the step may change the search path
    run_statements(source, script, without_keys, place);
    database_.run("commit", {}, {});
    return true;
  } catch (Error& error) {
    Diagnostic problem = error.first();
    if (!problem.place.file.empty()) throw;
    problem.place = place;
    if (is_limit(error.fault())) {
      problem.hint = "apply a long step with 'scl migrate', which has no limits";
    } else {
      problem.hint.insert(0, problem.hint.empty() ? "nothing of this migration was kept, so it may be edited"
                                                  : "nothing of this migration was kept; ");
    }
    throw Error(std::move(problem), is_limit(error.fault()) ? error.fault() : Fault::Database);
  }
}

// SQLite itself says what each spelling means. True if one turns the keys off, which then holds for the whole step.
bool Migrator::obey_key_pragmas(const MigrationScript& script) {
  return std::ranges::any_of(script.key_pragmas, [this](const std::string& pragma) {
    const Value rows = make_list(heap_);
    database_.run(pragma, {}, {});
    database_.run("select 1 from pragma_foreign_keys where not foreign_keys", {}, rows);
    return !rows.as_list().items.empty();
  });
}

// Leaves `place` at the statement that failed, or at the last one.
void Migrator::run_statements(const Source& source, const MigrationScript& script, bool without_keys,
                              FileLocation& place) {
  SourceRange range;
  const Finally note([&] { place = source.place(range); });
  const bool cascades = database_.dialect() == SqlDialect::Sqlite && !without_keys;
  CascadeWatch watch(heap_, database_);
  for (const MigrationScript::Statement& statement : script.statements) {
    range = statement.range;
    if (cascades) watch.before(statement.sql);
    database_.run(statement.sql, {}, {});
  }
  watch.finish();
  if (!without_keys) return;
  const Value rows = make_list(heap_);
  database_.run("select \"table\" from pragma_foreign_key_check limit 1", {}, rows);
  for (const Value& row : rows.as_list().items)
    fail(fmt::format("the table {} is left with a foreign key that leads nowhere",
                     quote(row.as_map().entries()[0].value.text())));
}

}  // namespace scl
