// The numbers that PostgreSQL's pg_type gives its built-in types.
#pragma once

#include <libpq-fe.h>

namespace scl::pg_type {

constexpr Oid kUndecided = 0;
constexpr Oid kBool = 16;
constexpr Oid kBytea = 17;
constexpr Oid kInt8 = 20;
constexpr Oid kInt2 = 21;
constexpr Oid kInt4 = 23;
constexpr Oid kText = 25;
constexpr Oid kFloat4 = 700;
constexpr Oid kFloat8 = 701;
constexpr Oid kNumeric = 1700;

constexpr bool is_integer(Oid type) { return type == kInt2 || type == kInt4 || type == kInt8; }

}  // namespace scl::pg_type
