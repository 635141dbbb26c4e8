#include "interp/database/own_tables.hpp"

#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// Sites may share a database, each with its own role or with its own search path in its URL, and must not take one
// another's tables. So a table off the path counts only if it is the role's own, and an ALTER has set the path.
constexpr const char* kLocateTable = R"(
select pg_catalog.format('%s.%I', relnamespace::pg_catalog.regnamespace, relname) from pg_catalog.pg_class
where relname = ? and relkind = 'r' and relpersistence <> 't' and pg_catalog.has_table_privilege(oid, 'insert')
  and (pg_catalog.pg_table_is_visible(oid)
    or pg_catalog.pg_get_userbyid(relowner) = current_user and pg_catalog.has_schema_privilege(relnamespace, 'usage')
      and (select source from pg_catalog.pg_settings where name = 'search_path') in ('database', 'user', 'database user'))
order by pg_catalog.pg_table_is_visible(oid) desc, oid limit 1)";

}  // namespace

std::string locate_own_table(Heap& heap, Database& database, std::string_view name) {
  if (database.dialect() == SqlDialect::Sqlite) return std::string(name);
  const Value wanted = make_text(heap, name);
  const Value rows = make_list(heap);
  database.attempt(kLocateTable, {&wanted, 1}, rows);
  const auto& found = rows.as_list().items;
  return std::string(found.empty() ? name : found[0].as_map().entries()[0].value.text());
}

}  // namespace scl
