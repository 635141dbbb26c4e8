// `scl migrate`, and its two ways back from an edited step.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"
#include "interp/database/migrator.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// Virtual tables go first, as they drop tables of their own.
constexpr const char* kListDrops = R"(
select format('drop %s if exists "%w"', type, name) from sqlite_schema
where type in ('table', 'view') and substr(name, 1, 7) <> 'sqlite_' order by rootpage)";

// Makes an empty file beside the database that is no easier to read than the database is.
std::string make_backup_file(const std::string& database) {
  struct stat status{};
  ::stat(database.c_str(), &status);
  for (int number = 1;; ++number) {
    std::string path = fmt::format("{}.before-{}", database, number);
    if (Descriptor(::open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, status.st_mode & 0666))) return path;
    if (errno != EEXIST)
      fail(fmt::format("cannot make {}: {}", quote(path), system_message()), "run this as the database's owner");
  }
}

// Copies the database, and then empties it in place, so that a server which has it open goes on with it.
std::string set_database_aside(Heap& heap, const Site& site, Database& database) {
  const Finally end([&database] { database.end_run(); });
  database.run("pragma foreign_keys = off", {}, {});
  database.begin_alone();  // nobody may write between the copy and the emptying
  std::string path = make_backup_file(site.sqlite_path());
  const Value name = make_text(heap, path);
  open_database(heap, site)->run("vacuum into ?", {&name, 1}, {});
  const Descriptor copy(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (::fsync(copy.get()) != 0)
    fail(fmt::format("cannot write {}: {}", quote(path), system_message()), "the database is as it was");
  const Value drops = make_list(heap);
  database.run(kListDrops, {}, drops);
  for (const Value& row : drops.as_list().items) database.run(row.as_map().entries()[0].value.text(), {}, {});
  database.run("pragma user_version = 0", {}, {});
  database.run("commit", {}, {});
  return path;
}

}  // namespace

int migrate_command(const Arguments& arguments) {
  const std::string folder = arguments.operands.empty() ? "." : arguments.operands.front();
  const std::optional<std::string> root = real_path(folder + "/.");
  if (!root)
    fail(fmt::format("cannot open the folder {}: {}", quote(folder), system_message()), "name a site's folder");
  const Site site(Mode::Script, *root, *root, load_settings(folder, arguments.settings));
  if (site.settings().migrations.empty()) {
    fail("this site has no 'migrations' setting",
         fmt::format("add migrations = \"migrations\" to {}, and put the .sql files in that folder",
                     normalise_path(join_path(folder, kSettingsFile))));
  }
  const bool accepts = has_option(arguments, "--accept-edits");
  const bool starts_over = has_option(arguments, "--start-over");
  if (accepts && starts_over) fail("--accept-edits and --start-over do opposite things", "give one of them");
  if (starts_over && site.sqlite_path().empty()) {
    fail("--start-over works on SQLite only",
         "make a new database with createdb, and name it in the 'database' setting; the old one stays as it is");
  }
  Heap heap;
  // The limit in scl.toml or in a variable is meant for pages, and a long step is the reason to use this command.
  const bool limited = std::ranges::count(arguments.settings, "timeout_ms", &Field::name) > 0;
  heap.begin_run({limited ? site.settings().timeout_ms : 0});
  const std::unique_ptr<Database> database = open_database(heap, site);
  bool changed = false;
  const Finally end([&] {
    database->end_run();
    // scl-serve reloads its tabs at this.
    if (changed) ::utimensat(AT_FDCWD, join_path(*root, site.settings().migrations).c_str(), nullptr, 0);
  });
  const auto tell = [&changed](const std::string& line) {
    changed = true;
    write_all(STDOUT_FILENO, line + "\n");
  };
  Migrator migrator(heap, site, *database);
  if (accepts) {
    for (const MigrationFile& file : migrator.edited_steps()) {
      migrator.accept_edit(file);
      tell(fmt::format("Accepted {} as it is now, and ran none of it", base_name(file.path)));
    }
  } else if (starts_over) {
    if (migrator.edited_steps().empty())
      fail("no applied migration has been edited, so the database is left as it is", "run this without --start-over");
    tell("The old database is kept as " + set_database_aside(heap, site, *database));
  }
  migrator.update([&tell](const std::string& file) { tell("Applied " + file); });
  if (!changed) fmt::print("The database is up to date.\n");
  return 0;
}

}  // namespace scl
