// What PostgreSQL says when it refuses a statement, and the Error that a page gets for it.
#pragma once

#include <span>
#include <string>

#include "interp/database/postgres/libpq.hpp"
#include "interp/vm/value.hpp"

namespace scl {

struct PostgresRefusal {
  std::string code;  // the SQLSTATE; empty if the connection failed
  std::string message;
  std::size_t mark = 0;     // the number, from 1, of the mark whose value the server could not read; or 0
  bool in_catalog = false;  // it is about one of the system's own tables
  bool in_preface = false;

  static PostgresRefusal of(const PGresult* result);

  // IF NOT EXISTS looks before it makes, and does not see what another transaction is making.
  bool lost_a_race_to_create() const;

  // Where outside text is not of the type that its place needs, the Error has the status 400.
  [[noreturn]] void raise(std::span<const Value> values) const;
};

}  // namespace scl
