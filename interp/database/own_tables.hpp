// Where SCL's own tables are. On PostgreSQL a migration can make a schema, or change the search path, so that a plain
// name would lead to a new and empty table.
#pragma once

#include "interp/database/database.hpp"

namespace scl {

// The table's name as SQL, with the schema in which it was first made. The plain name if there is no such table yet.
std::string locate_own_table(Heap& heap, Database& database, std::string_view name);

}  // namespace scl
