// SCL's values: everything behaves as text, though integers, booleans, lists and maps stay what they are inside.
#pragma once

#include "interp/vm/dialect.hpp"

namespace scl {

// With `compat`, only "true" is true.
const Dialect& scl_dialect(bool compat);

}  // namespace scl
