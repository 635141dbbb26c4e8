#include "interp/database/migrator.hpp"

#include <ctime>

#include "interp/base/system.hpp"
#include "interp/site/sealing.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

constexpr std::int64_t kFolderFreshMs = 400;

std::string digest_of(const Source& source) { return to_hex(sha256(source.text())); }

// Throws an Error if the step was applied with another text.
bool is_recorded(const StringMap<std::string>& digests, const MigrationFile& file, const Source& source) {
  const auto found = digests.find(file.step);
  if (found == digests.end()) return false;
  if (found->second == digest_of(source)) return true;
  throw Error({.place = {source.name()},
               .message = "this migration has been edited since it was applied",
               .hint = "put its text back as it was, and make the change in a new file"},
              Fault::Database);
}

}  // namespace

void Migrator::update(const Report& applied) {
  const bool same_database = database_.open() == opening_;
  const bool production = site_.mode() == Mode::Production;
  if (same_database && production && coarse_ms() < next_look_ms_) return;
  std::vector<MigrationFile> files = list_migrations(site_, database_.dialect());
  if (!files.empty() && (!same_database || !production || files != files_)) {
    StringMap<std::string> digests;
    try {
      digests = recorded_digests();
    } catch (const Error& error) {
      if (is_limit(error.fault())) throw;  // otherwise there is no table yet, or apply() will meet the same trouble
    }
    // No step is applied while any has been edited.
    std::vector<std::pair<const MigrationFile*, Source>> missing;
    for (const MigrationFile& file : files) {
      Source source = read_migration(site_, file);
      if (!is_recorded(digests, file, source)) missing.emplace_back(&file, std::move(source));
    }
    for (const auto& [file, source] : missing) {
      if (apply(*file, source)) applied(source.name());
    }
  }
  files_ = std::move(files);
  opening_ = database_.open();
  next_look_ms_ = coarse_ms() + kFolderFreshMs;
}

StringMap<std::string> Migrator::recorded_digests() {
  const Value rows = make_list(heap_);
  database_.run("select name, sha256 from scl_migrations", {}, rows);
  StringMap<std::string> digests;
  for (const Value& row : rows.as_list().items) {
    const auto cells = row.as_map().entries();
    if (cells[0].value.is_text() && cells[1].value.is_text())
      digests.emplace(cells[0].value.text(), cells[1].value.text());
  }
  return digests;
}

// False if another has applied the step meanwhile.
bool Migrator::apply(const MigrationFile& file, const Source& source) {
  const MigrationScript script = split_migration(source, database_.dialect());
  // This rolls a failed step back, and keeps a step's settings from the next step and from the page.
  const Finally clean([this] { database_.end_run(); });
  FileLocation place{source.name()};
  try {
    if (script.without_foreign_keys) database_.run("pragma foreign_keys = off", {}, {});
    database_.begin_alone();
    database_.run(
        "create table if not exists scl_migrations (name text primary key, sha256 text not null, applied_at bigint not "
        "null)",
        {}, {});
    if (is_recorded(recorded_digests(), file, source)) return false;
    // First, as the step may change the search path.
    const std::array row = {make_text(heap_, file.step), make_text(heap_, digest_of(source)),
                            Value::integer(std::time(nullptr))};
    database_.run("insert into scl_migrations (name, sha256, applied_at) values (?, ?, ?)", row, {});
    run_statements(source, script, place);
    database_.run("commit", {}, {});
    return true;
  } catch (Error& error) {
    Diagnostic problem = error.first();
    if (!problem.place.file.empty()) throw;
    problem.place = place;
    problem.hint = is_limit(error.fault()) ? "apply a long step with 'scl migrate', which has no limits"
                                           : "nothing of this migration was kept, so it may be edited";
    throw Error(std::move(problem), is_limit(error.fault()) ? error.fault() : Fault::Database);
  }
}

// Leaves `place` at the statement that failed, or at the last one.
void Migrator::run_statements(const Source& source, const MigrationScript& script, FileLocation& place) {
  SourceRange range;
  const Finally note([&] { place = source.place(range); });
  for (const MigrationScript::Statement& statement : script.statements) {
    range = statement.range;
    database_.run(statement.sql, {}, {});
  }
  if (!script.without_foreign_keys) return;
  const Value rows = make_list(heap_);
  database_.run("select \"table\" from pragma_foreign_key_check limit 1", {}, rows);
  for (const Value& row : rows.as_list().items)
    fail(fmt::format("the table {} is left with a foreign key that leads nowhere",
                     quote(row.as_map().entries()[0].value.text())));
}

}  // namespace scl
