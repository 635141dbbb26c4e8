// A script's values as PostgreSQL's parameters, and its rows as a script's maps.
#pragma once

#include <span>
#include <vector>

#include "interp/database/postgres/libpq.hpp"
#include "interp/vm/containers.hpp"

namespace scl {

// The arrays that libpq takes. The values go as untyped text, so the server reads each as its place in the SQL needs.
class PostgresParameters {
 public:
  explicit PostgresParameters(std::span<const Value> values);
  PostgresParameters(const PostgresParameters&) = delete;
  PostgresParameters& operator=(const PostgresParameters&) = delete;

  // Whether some value must be sent otherwise to a `bytea` than to any other type.
  bool depend_on_types(const PGconn* connection) const;

  // Takes the types from a statement's description. False if a value has a NUL byte that its type cannot hold.
  bool adapt_to(const PGresult* description);

  int count() const { return static_cast<int>(pointers_.size()); }
  const char* const* pointers() const { return pointers_.data(); }
  const int* lengths() const { return lengths_.data(); }
  const int* formats() const { return formats_.empty() ? nullptr : formats_.data(); }

 private:
  std::string_view text(std::size_t at) const { return {pointers_[at], static_cast<std::size_t>(lengths_[at])}; }

  std::string texts_;  // one after another, each with a NUL behind it
  std::vector<const char*> pointers_;
  std::vector<int> lengths_;
  std::vector<int> formats_;
};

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
