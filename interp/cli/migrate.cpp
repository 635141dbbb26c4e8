// `scl migrate`.
#include <unistd.h>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"
#include "interp/database/migrator.hpp"

namespace scl {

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
  Heap heap;
  // The limit in scl.toml or in a variable is meant for pages, and a long step is the reason to use this command.
  const bool limited = std::ranges::count(arguments.settings, "timeout_ms", &Field::name) > 0;
  heap.begin_run({limited ? site.settings().timeout_ms : 0});
  const std::unique_ptr<Database> database = open_database(heap, site);
  const Finally end([&database] { database->end_run(); });
  bool changed = false;
  Migrator(heap, site, *database).update([&changed](const std::string& file) {
    changed = true;
    write_all(STDOUT_FILENO, fmt::format("Applied {}\n", file));
  });
  if (!changed) fmt::print("The database is up to date.\n");
  return 0;
}

}  // namespace scl
