// A list as the value of `in (?)`.
#pragma once

#include "interp/database/database.hpp"

namespace scl {

// The SQL with a mark for each item of each list. `items` gets its values, which is all of `values` with the lists
// spread out. Throws an Error for a list anywhere but alone in `in (?)`.
std::string spread_lists(std::string_view sql, SqlDialect dialect, std::span<const Value> values,
                         HeapVector<Value>& items);

}  // namespace scl
