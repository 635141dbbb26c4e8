// Brings a database up to its site's migrations, however many threads, processes and machines try at once.
//
// The table scl_migrations has a row for each applied step: its `name`, the `sha256` in hexadecimal of its text as
// read_migration() gives it, and `applied_at` in seconds since 1970. Every later release must go on reading it.
#pragma once

#include <functional>

#include "interp/database/database.hpp"
#include "interp/database/migration_files.hpp"

namespace scl {

// Call its functions outside any transaction. They throw an Error.
class Migrator {
 public:
  using Report = std::function<void(const std::string& file)>;

  Migrator(Heap& heap, const Site& site, Database& database) : heap_(heap), site_(site), database_(database) {}

  // Applies the steps that are missing, each in a transaction, and reports each.
  // While the connection and the folder stay the same, later calls send no SQL.
  void update(const Report& applied);

  // The texts of the steps that update() would apply. Like that, it fails if any step has been edited.
  std::vector<Source> missing_steps();

  // The steps whose text is not the one that was applied.
  std::vector<MigrationFile> edited_steps();

  // Records the step's present text as the applied one, and runs none of it.
  void accept_edit(const MigrationFile& file);

 private:
  enum class Standing : std::uint8_t { Missing, Applied, Edited };

  void read_records();
  void read_any_records();
  Standing standing_of(const MigrationFile& file, const Source& source) const;
  bool is_missing(const MigrationFile& file, const Source& source) const;
  void record(const MigrationFile& file, const Source& source);
  bool apply(const MigrationFile& file, const Source& source);
  bool obey_key_pragmas(const MigrationScript& script);
  void run_statements(const Source& source, const MigrationScript& script, bool without_keys, FileLocation& place);

  Heap& heap_;
  const Site& site_;
  Database& database_;
  std::string table_;                 // scl_migrations, as SQL names it
  StringMap<std::string> digests_;    // its rows when it was last read
  std::vector<MigrationFile> files_;  // as they were when the database last had them all
  std::uint64_t opening_ = 0;         // of that database
  std::int64_t next_look_ms_ = 0;
};

}  // namespace scl
