// The worker process: it carries requests from the event loop to the handler, and keeps the log and the metrics.
#pragma once

#include <functional>

#include "interp/site/sites.hpp"
#include "server/fastcgi/listener.hpp"

namespace scl::fastcgi {

// Serves until it is told to stop or to retire, and returns when the last request has been answered. If a thread is
// stuck by then, it ends the process instead of returning.
//
// With a socket from descriptor 0, one page runs at a time whatever the settings say. There is then no parent to
// replace a process with a stuck thread, so it calls `start_afresh`, which must not return.
void run_pool(Sites& sites, Listener listener, const std::function<void()>& start_afresh);

}  // namespace scl::fastcgi
