// Counts calls in the site's database, so that every worker, process and machine shares one count.
//
// The table scl_throttle has a row for each open period. Its `id` is the SHA-256, in hexadecimal, of the period's
// length in seconds, a space and the key; `calls` is how many were allowed; and it ends at `ends_ms` since 1970.
// Releases that run side by side must agree on this.
#pragma once

#include "interp/database/transaction.hpp"

namespace scl {

class Throttle {
 public:
  // Whether this is among the first `count` calls of the key's period, which starts with the first of them.
  // No rollback gives a call back.
  bool allows(Heap& heap, Transaction& transaction, std::string_view key, std::int64_t count, std::int64_t seconds);

 private:
  struct Allowance {
    std::string id;
    std::int64_t count;
    std::int64_t seconds;
  };

  bool take(Heap& heap, Database& database, const Allowance& allowance);

  std::string table_ = "scl_throttle";
};

}  // namespace scl
