// The SQL functions that SCL adds to SQLite.
//
//   casefold(text)               the form in which texts that differ only in letter case are equal, in any script
//   scl_twin(value)              a number as text, and a text as the number that it spells, if any
//   scl_like(value, model)       the value or its twin, whichever is of the model's type
//   scl_comparable(value, other) true if both are numbers or neither is, and otherwise null
//
// The last three are for the rewriter, and no view, trigger or index may use them.
#pragma once

#include <sqlite3.h>

#include <optional>
#include <string_view>

namespace scl {

void add_sql_functions(sqlite3* connection);

// In UTF-8, whatever the file's encoding. It lasts until the value is next used.
inline std::string_view sqlite_text(sqlite3_value* value) {
  const auto* text = reinterpret_cast<const char*>(sqlite3_value_text(value));
  return {text == nullptr ? "" : text, static_cast<std::size_t>(text == nullptr ? 0 : sqlite3_value_bytes(value))};
}

// What PostgreSQL reads as a boolean, besides 1 and 0. scl_twin makes numbers of these too.
std::optional<bool> truth_of_word(std::string_view text);

}  // namespace scl
