// The one table of databases that the `database` setting can name. A new one is a row here, and the compiler then asks
// for its case in database/database.cpp.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace scl {

enum class Driver : std::uint8_t { Sqlite, Postgres };

struct DatabaseScheme {
  std::string_view prefix;
  Driver driver;
  bool names_file;  // the rest of the URL is a path from the site's root, which pages may not touch
};

inline constexpr std::array kDatabaseSchemes = {
    DatabaseScheme{.prefix = "sqlite:", .driver = Driver::Sqlite, .names_file = true},
    DatabaseScheme{.prefix = "postgresql://", .driver = Driver::Postgres, .names_file = false},
    DatabaseScheme{.prefix = "postgres://", .driver = Driver::Postgres, .names_file = false},
};

// Null if the URL is that of no database.
constexpr const DatabaseScheme* scheme_of_database(std::string_view url) {
  for (const DatabaseScheme& scheme : kDatabaseSchemes) {
    if (url.starts_with(scheme.prefix) && (!scheme.names_file || url != scheme.prefix)) return &scheme;
  }
  return nullptr;
}

}  // namespace scl
