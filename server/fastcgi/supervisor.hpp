// The small parent process. It holds the socket, so that connections wait while a worker process is replaced, and it
// keeps its process id when it upgrades itself, so that systemd and containers see no restart.
#pragma once

#include <csignal>

#include "interp/site/sites.hpp"
#include "server/fastcgi/upgrade.hpp"

namespace scl::fastcgi {

// To the parent: run the program that is on disk now.
constexpr int kUpgradeSignal = SIGUSR2;

// To a worker process: hand your connections over, and end. From one to its parent: start my successor.
// Processes of different releases exchange it, so it must not change.
constexpr int kRetireSignal = SIGUSR1;

// Blocks the signals that we act on, so that one which comes early is kept for whoever will wait for it.
void hold_signals();

// Forks a worker process, and another whenever that dies or asks for it. Those in `estate` retire in its favour.
// Returns true in each child, and false in the parent once it has been told to stop and its children have ended.
bool supervise(Sites& sites, Estate& estate, const Invocation& invocation);

// For a worker process. The parent answers with kRetireSignal once the successor exists.
void ask_for_successor(pid_t parent);

}  // namespace scl::fastcgi
