// A script's values as PostgreSQL's parameters.
//
// They go as text with no type, so the server reads each as its place in the SQL needs. A value is given a type only
// where that would go wrong: where its place has no type, and where its place is an integer but it is none.
#pragma once

#include <span>
#include <vector>

#include "interp/database/postgres/libpq.hpp"
#include "interp/database/postgres/sql_text.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// The arrays that libpq takes. There is one value for each of the SQL's marks.
class PostgresParameters {
 public:
  PostgresParameters(const NumberedSql& sql, std::span<const Value> values);
  PostgresParameters(const PostgresParameters&) = delete;
  PostgresParameters& operator=(const PostgresParameters&) = delete;

  // Whether some value cannot be sent before the type of its place is known.
  bool depend_on_types(const PGconn* connection) const;

  // Takes those types from a statement's description. True if it has changed types(), so that the statement must be
  // parsed again.
  bool adapt_to(const PGresult* description);

  // After adapt_to(), a value with a NUL byte that its type cannot hold; or null.
  const Value* unsendable() const;

  int count() const { return static_cast<int>(pointers_.size()); }
  const Oid* types() const { return types_.empty() ? nullptr : types_.data(); }
  const char* const* pointers() const { return pointers_.data(); }
  const int* lengths() const { return lengths_.data(); }
  const int* formats() const { return formats_.empty() ? nullptr : formats_.data(); }

 private:
  std::string_view text(std::size_t at) const { return {pointers_[at], static_cast<std::size_t>(lengths_[at])}; }
  void set_type(std::size_t at, Oid type);
  void type_by_values();
  Oid wider_type(std::size_t at) const;

  const NumberedSql& sql_;
  std::span<const Value> values_;
  std::string texts_;  // one after another, each with a NUL behind it
  std::vector<Oid> types_;
  std::vector<const char*> pointers_;
  std::vector<int> lengths_;
  std::vector<int> formats_;
};

}  // namespace scl
