// Brings a database up to its site's migrations, however many threads, processes and machines try at once.
//
// The table scl_migrations has a row for each applied step: its `name`, the `sha256` in hexadecimal of its text as
// read_migration() gives it, and `applied_at` in seconds since 1970. Every later release must go on reading it.
#pragma once

#include <functional>

#include "interp/database/database.hpp"
#include "interp/database/migration_files.hpp"

namespace scl {

class Migrator {
 public:
  using Report = std::function<void(const std::string& file)>;

  Migrator(Heap& heap, const Site& site, Database& database) : heap_(heap), site_(site), database_(database) {}

  // Applies the steps that are missing, each in a transaction, and reports each. Call it outside any transaction.
  // While the connection and the folder stay the same, later calls send no SQL. Throws an Error.
  void update(const Report& applied);

 private:
  StringMap<std::string> recorded_digests();
  bool apply(const MigrationFile& file, const Source& source);
  void run_statements(const Source& source, const MigrationScript& script, FileLocation& place);

  Heap& heap_;
  const Site& site_;
  Database& database_;
  std::vector<MigrationFile> files_;  // as they were when the database last had them all
  std::uint64_t opening_ = 0;         // of that database
  std::int64_t next_look_ms_ = 0;
};

}  // namespace scl
