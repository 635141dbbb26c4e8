// A site's folder of migrations: its steps, and the statements of each. Nothing here touches the database.
#pragma once

#include "interp/base/file_identity.hpp"
#include "interp/base/source.hpp"
#include "interp/database/sql_tokens.hpp"
#include "interp/site/site.hpp"

namespace scl {

struct MigrationFile {
  std::string step;  // the file's name without .sql, .sqlite.sql or .postgres.sql
  std::string path;
  FileIdentity identity;

  bool operator==(const MigrationFile&) const = default;
};

// The file of each step for this database, in the order of the steps' names. Throws an Error.
std::vector<MigrationFile> list_migrations(const Site& site, SqlDialect dialect);

// Decoded, and with LF for CRLF, so that a checkout on another system is no edit. Throws an Error.
Source read_migration(const Site& site, const MigrationFile& file);

struct MigrationScript {
  struct Statement {
    std::string sql;  // as Database::run takes it
    SourceRange range;
  };

  std::vector<Statement> statements;
  std::vector<std::string> key_pragmas;  // SQLite's `pragma foreign_keys`, which works only outside a transaction
};

// Drops a BEGIN and a COMMIT round the whole, and throws an Error for any other statement that ends the transaction.
MigrationScript split_migration(const Source& source, SqlDialect dialect);

}  // namespace scl
