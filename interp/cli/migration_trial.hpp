// Tries a site's migrations on the live data and keeps nothing: on a copy of an SQLite database, and on PostgreSQL in a
// transaction that is rolled back.
#pragma once

#include "interp/base/error.hpp"
#include "interp/cli/releases.hpp"

namespace scl {

// False if the live release has the same steps and the same database, so that a trial could show nothing new.
bool changes_migrations(const Publication& publication);

// The error that the first query of `site` would meet if it were the live release; none if it would meet none. Where
// the trial cannot tell, as when the database is out of reach, it reports a warning and gives no error.
std::vector<Diagnostic> try_migrations(const std::string& site, const Publication& publication);

}  // namespace scl
