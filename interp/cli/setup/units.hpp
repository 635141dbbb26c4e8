// The systemd units, on a machine where no package has installed them.
#pragma once

#include "interp/cli/setup/changes.hpp"

namespace scl::setup {

// Writes the units to /etc/systemd/system, with a copy of scl-fcgi for them to run: an archive may have been unpacked
// in a home folder, which the service cannot see. Running services change to that copy. Where the package's units are
// there, it instead removes what it wrote earlier, as that would hide them.
void provide_units(Changes& changes);

}  // namespace scl::setup
