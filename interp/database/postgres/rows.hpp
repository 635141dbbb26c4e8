// PostgreSQL's rows as a script's maps.
#pragma once

#include "interp/database/postgres/libpq.hpp"
#include "interp/vm/containers.hpp"

namespace scl {

// Adds rows to a list. A statement's rows come one result at a time, and share their column names.
class PostgresRows {
 public:
  PostgresRows(Heap& heap, const Value& list, bool decimals)
      : heap_(heap), list_(list), decimals_(decimals), maker_(heap) {}

  void add(const PGresult* result);
  void end_statement() { maker_.clear(); }

 private:
  Value cell(Oid type, std::string_view text);

  Heap& heap_;
  const Value& list_;
  bool decimals_;
  RowMaker maker_;
};

}  // namespace scl
