// The small parent process. It holds the socket, so that connections wait while a dead worker process is replaced.
#pragma once

#include "cgi/sites.hpp"

namespace scl::fastcgi {

// Blocks the signals that we act on, so that one which comes early is kept for whoever will wait for it.
void hold_signals();

// Forks, and forks again whenever the child dies. Passes SIGHUP, SIGTERM and SIGINT on to the child.
// Returns true in each child, and false in the parent once it has been told to stop and its child has ended.
bool supervise(Sites& sites, const std::function<void()>& on_stop);

}  // namespace scl::fastcgi
