#include "interp/cli/migration_trial.hpp"

#include <sqlite3.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <map>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/service.hpp"
#include "interp/database/migrator.hpp"
#include "interp/flags/arguments.hpp"

namespace scl {
namespace {

// For as long as it lasts, root acts as the owner of a file. So what SQLite makes beside a database is the server's,
// and PostgreSQL sees the user whom it knows.
class AsOwner {
 public:
  explicit AsOwner(const std::string& path) {
    struct stat status{};
    if (::geteuid() != 0 || ::stat(path.c_str(), &status) != 0) return;
    acting_ = true;
    if (::setegid(status.st_gid) != 0 || ::seteuid(status.st_uid) != 0)
      fail(fmt::format("cannot act as the owner of {}: {}", path, system_message()));
  }
  AsOwner(const AsOwner&) = delete;
  AsOwner& operator=(const AsOwner&) = delete;
  ~AsOwner() {
    if (acting_ && (::seteuid(0) != 0 || ::setegid(group_) != 0)) std::abort();
  }

 private:
  gid_t group_ = ::getegid();
  bool acting_ = false;
};

// Sets the variables by which the service finds its database, and puts ours back at its end.
class ServiceVariables {
 public:
  explicit ServiceVariables(const std::string& target) {
    const std::optional<Service> service = Service::of(target);
    for (const Field& variable : service ? service->variables() : std::vector<Field>()) {
      if (!variable.name.starts_with("SCL_") && !variable.name.starts_with("PG")) continue;
      ours_.try_emplace(variable.name, environment(variable.name.c_str()));
      ::setenv(variable.name.c_str(), variable.value.c_str(), 1);
    }
  }
  ServiceVariables(const ServiceVariables&) = delete;
  ServiceVariables& operator=(const ServiceVariables&) = delete;
  ~ServiceVariables() {
    for (const auto& [name, value] : ours_)
      value.empty() ? ::unsetenv(name.c_str()) : ::setenv(name.c_str(), value.c_str(), 1);
  }

 private:
  std::map<std::string, std::string> ours_;
};

void warn_untried(std::string_view why, std::string hint = {}) {
  report({.place = {"scl"},
          .message = fmt::format("the migrations were not tried to their end on the live data: {}", why),
          .hint = std::move(hint),
          .severity = Severity::Warning});
}

// Returns why it could not. With no live database yet there is nothing to copy.
std::optional<std::string> copy_live_sqlite(const std::string& live, const std::string& copy) {
  constexpr int kPatienceMs = 10000;
  using Connection = std::unique_ptr<sqlite3, decltype(&sqlite3_close)>;
  const auto open = [](const std::string& path, int flags) {
    sqlite3* opened = nullptr;
    sqlite3_open_v2(path.c_str(), &opened, flags, nullptr);
    return Connection(opened, sqlite3_close);
  };
  struct stat status{};
  if (::stat(live.c_str(), &status) != 0) return errno == ENOENT ? std::nullopt : std::optional(system_message());
  // A reader makes files beside the database, which the server must be able to write to.
  if (::geteuid() != 0 && ::geteuid() != status.st_uid) return "it belongs to another user";
  const Connection to = open(copy, SQLITE_OPEN_READWRITE | SQLITE_OPEN_CREATE);
  sqlite3_exec(to.get(), "pragma journal_mode = off; pragma synchronous = off", nullptr, nullptr, nullptr);
  const AsOwner owner(live);
  const Connection from = open(live, SQLITE_OPEN_READONLY);
  sqlite3_busy_timeout(from.get(), kPatienceMs);
  sqlite3_backup* backup = sqlite3_backup_init(to.get(), "main", from.get(), "main");
  const int result = backup != nullptr ? sqlite3_backup_step(backup, -1) : sqlite3_errcode(to.get());
  sqlite3_backup_finish(backup);
  return result == SQLITE_DONE ? std::nullopt : std::optional<std::string>(sqlite3_errstr(result));
}

void try_on_sqlite(const std::string& folder, Settings settings, const std::string& shared) {
  // /tmp is often in memory.
  std::string scratch = join_path(environment("TMPDIR").empty() ? "/var/tmp" : environment("TMPDIR"), "scl-XXXXXX");
  if (::mkdtemp(scratch.data()) == nullptr) return warn_untried(fmt::format("{}: {}", scratch, system_message()));
  const Finally remove([&scratch] {
    std::error_code ignored;
    std::filesystem::remove_all(scratch, ignored);
  });
  const std::string live = normalise_path(join_path(shared, settings.database.substr(settings.database.find(':') + 1)));
  const std::optional<std::string> uncopied = copy_live_sqlite(live, scratch + "/copy.db");
  if (uncopied) warn_untried(fmt::format("cannot copy {}: {}", live, *uncopied));
  settings.database = fmt::format("sqlite:{}/{}.db", real_path(scratch).value_or(scratch), uncopied ? "empty" : "copy");
  const Site site(Mode::Production, folder, join_path(folder, "public"), settings);
  Heap heap;
  heap.begin_run({settings.timeout_ms});
  const std::unique_ptr<Database> database = open_database(heap, site);
  const Finally end([&database] { database->end_run(); });
  try {
    Migrator(heap, site, *database).update([](const std::string& /*file*/) {});
  } catch (const Error& error) {
    if (!uncopied || !has(error.what(), "no such table")) throw;  // which a page may have made in the live one
  }
}

void rehearse_step(Database& database, const Source& source) {
  // Pages would queue behind a lock that we wait for.
  database.run("set local lock_timeout = '2s'", {}, {});
  SourceRange range;
  try {
    for (const MigrationScript::Statement& statement : split_migration(source, database.dialect()).statements) {
      range = statement.range;
      database.run(statement.sql, {}, {});
    }
    database.run("set constraints all immediate; reset all", {}, {});  // as between two steps that are committed
  } catch (Error& error) {
    if (error.first().place.file.empty()) error.first().place = source.place(range);
    throw;
  }
}

void try_on_postgres(const Site& site, const std::string& shared) {
  Heap heap;
  heap.begin_run({site.settings().timeout_ms});
  const std::unique_ptr<Database> database = open_database(heap, site);
  const Finally roll_back([&database] { database->end_run(); });
  try {
    const AsOwner owner(join_path(shared, "data"));
    database->open();
  } catch (const Error& error) {
    return warn_untried(error.what());
  }
  const std::vector<Source> missing = Migrator(heap, site, *database).missing_steps();
  database->begin();
  for (const Source& step : missing) rehearse_step(*database, step);
}

// The trial is to blame for these: it runs beside the live site, and all steps share its one transaction.
bool is_no_verdict(std::string_view message) {
  return has(message, "lock timeout") || has(message, "deadlock detected") || has(message, "unsafe use of new value");
}

// The texts of the files in a site's folder of migrations, by name.
std::map<std::string, std::optional<std::string>> migration_texts(const std::string& site, const Settings& settings) {
  std::map<std::string, std::optional<std::string>> texts;
  for (const auto& entry : std::filesystem::directory_iterator(join_path(site, settings.migrations)))
    texts.emplace(entry.path().filename(), read_file(entry.path()));
  return texts;
}

}  // namespace

bool changes_migrations(const Publication& publication) {
  const Settings& next = publication.settings();
  if (next.migrations.empty()) return false;
  try {
    const Settings live = load_settings(publication.target(), {});
    return live.migrations.empty() || live.database != next.database ||
           migration_texts(publication.target(), live) != migration_texts(publication.site(), next);
  } catch (const std::exception&) {  // either lacks its folder, or the live settings are bad
    return true;
  }
}

std::vector<Diagnostic> try_migrations(const std::string& site, const Publication& publication) {
  std::optional<ServiceVariables> variables;
  Settings settings;
  try {
    variables.emplace(publication.target());
    settings = load_settings(site, {});
  } catch (Error& error) {
    warn_untried(error.what(), error.first().hint);
    return {};
  }
  if (settings.migrations.empty()) return {};
  try {
    const Site opened(Mode::Production, site, join_path(site, "public"), settings);
    opened.sqlite_path().empty() ? try_on_postgres(opened, publication.shared())
                                 : try_on_sqlite(site, settings, publication.shared());
  } catch (const Error& error) {
    if (!is_limit(error.fault()) && !is_no_verdict(error.what())) return error.diagnostics();
    warn_untried(error.what(),
                 is_limit(error.fault())
                     ? fmt::format("a page cannot apply a step this long, so run: sudo scl exec {} scl migrate",
                                   publication.target())
                     : "");
  }
  return {};
}

}  // namespace scl
