// SCL's values. Without `strict;` everything behaves as text, though integers, booleans, lists and maps stay what they
// are inside. With it, null is no text and numbers are exact decimals.
#pragma once

#include "interp/vm/dialect.hpp"

namespace scl {

// With `compat`, only "true" is true.
const Dialect& scl_dialect(bool compat);

const Dialect& strict_dialect();

// Strict, and with variables that last as long as one rendering.
const Dialect& template_dialect();

}  // namespace scl
