#include "interp/database/sqlite/cascade_watch.hpp"

#include "interp/database/sql_statements.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// For each column that cascades from the table: its table's name, and SQL that finds a row which refers to one.
constexpr const char* kFindChildren = R"(
select lower(child.name), format('select 1 from main."%w" where "%w" is not null limit 1', child.name, link."from")
from sqlite_schema as child, pragma_foreign_key_list(child.name) as link
where child.type = 'table' and lower(link."table") = ?1 and lower(child.name) <> ?1
  and link.on_delete in ('CASCADE', 'SET NULL', 'SET DEFAULT'))";

}  // namespace

void CascadeWatch::before(std::string_view sql) {
  if (harms_.empty() && !starts_ignoring_case(sql, "drop")) return;
  const std::vector<SqlToken> tokens = sql_tokens(sql, SqlDialect::Sqlite);
  if (starts_as(tokens, {"drop", "table"})) {
    const std::string table = tokens.back().name();
    std::erase_if(harms_, [&table](const Harm& harm) { return harm.child == table; });
    return note_children(table);
  }
  for (const Harm& harm : harms_) {
    if (std::ranges::find(tokens, harm.child, &SqlToken::name) != tokens.end()) refuse(harm);
  }
}

void CascadeWatch::finish() const {
  if (!harms_.empty()) refuse(harms_.front());
}

void CascadeWatch::note_children(const std::string& parent) {
  const Value name = make_text(heap_, parent);
  const Value links = make_list(heap_);
  database_.run(kFindChildren, {&name, 1}, links);
  for (const Value& link : links.as_list().items) {
    const auto cells = link.as_map().entries();
    const Value rows = make_list(heap_);
    database_.run(cells[1].value.text(), {}, rows);
    if (!rows.as_list().items.empty()) harms_.push_back({parent, std::string(cells[0].value.text())});
  }
}

void CascadeWatch::refuse(const Harm& harm) {
  fail(Fault::Database,
       fmt::format("dropping the table {} would delete or change the rows of {} that refer to it", quote(harm.parent),
                   quote(harm.child)),
       "to keep them, put 'pragma foreign_keys = off;' in this file; if they should go, delete them first");
}

}  // namespace scl
