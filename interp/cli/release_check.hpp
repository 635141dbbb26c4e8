// Keeps a broken site from going live.
#pragma once

#include "interp/cli/releases.hpp"

namespace scl {

// Throws an Error that lists the errors of `scl check` and of the migrations, if there is any that the live release
// does not have. So an old mistake never stands in the way of mending another. It changes nothing.
void refuse_new_mistakes(const Publication& publication);

}  // namespace scl
