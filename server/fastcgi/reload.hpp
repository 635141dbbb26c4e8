// `scl-fcgi --reload PID`. A signal has no answer, so this first reads the settings as the running pool would.
#pragma once

#include "interp/flags/arguments.hpp"

namespace scl::fastcgi {

// Takes over that process's arguments, variables and working folder, and sends it SIGHUP if its settings are good.
// `usage` is how its arguments are read. Returns the exit status, or throws an Error.
int reload_pool(const Usage& usage, const std::string& process_id);

}  // namespace scl::fastcgi
