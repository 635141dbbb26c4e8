// The worker process: it carries requests from the event loop to the handler, and keeps the log and the metrics.
#pragma once

#include "cgi/sites.hpp"
#include "interp/base/system.hpp"

namespace scl::fastcgi {

// Serves until SIGTERM or SIGINT, and returns when the last request has been answered.
// With `single`, one page runs at a time whatever the settings say.
void run_pool(Sites& sites, Descriptor listener, bool single);

}  // namespace scl::fastcgi
