// Cuts SQL into tokens where the database itself would. Any bytes may be given: what is unclosed runs to the end.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace scl {

enum class SqlDialect : std::uint8_t {
  Sqlite,
  Postgres,
  PostgresWithBackslashes,  // standard_conforming_strings is off, so every string takes escapes
};

enum class SqlKind : std::uint8_t { Word, QuotedName, String, Number, Mark, Symbol };

struct SqlToken {
  SqlKind kind;
  std::string_view text;  // a part of the SQL, never empty

  // Whether it is this keyword, in any letter case, or this symbol.
  bool is(std::string_view spelling) const;
  bool is_any(std::initializer_list<std::string_view> spellings) const;

  // The name that it spells, without quotes and in lower case.
  std::string name() const;
};

// All but white space and comments, in order. For PostgreSQL the only mark is `?`, and `??` is one symbol.
std::vector<SqlToken> sql_tokens(std::string_view sql, SqlDialect dialect);

}  // namespace scl
