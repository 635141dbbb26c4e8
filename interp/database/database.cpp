#include "interp/database/database.hpp"

#include "interp/site/database_url.hpp"

namespace scl {

std::unique_ptr<Database> open_database(Heap& heap, const Site& site) {
  const std::string& url = site.settings().database;
  if (const DatabaseScheme* scheme = scheme_of_database(url)) {
    switch (scheme->driver) {
      case Driver::Sqlite: return open_sqlite(heap, site);
      case Driver::Postgres: return open_postgres(heap, site);
    }
  }
  fail(Fault::Database, "the 'database' setting names no database",
       "write sqlite:data/site.db or postgresql://user@host/name");
}

}  // namespace scl
