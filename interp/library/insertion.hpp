// Smart insertion: what takes a placeholder's place.
#pragma once

#include "interp/templates/bind_sets.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {

// `value` is the text that was bound.
Value insertion_for(Call& call, const Value& value, Modifier modifier);

}  // namespace scl
