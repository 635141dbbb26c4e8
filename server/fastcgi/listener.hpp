// The listening socket and the process's identity: all that may need root. Failures throw an Error.
#pragma once

#include "interp/base/system.hpp"
#include "interp/host/settings.hpp"

namespace scl::fastcgi {

struct Listener {
  Descriptor socket;
  std::string address;   // for the log
  std::string path{};    // of a Unix socket that we made
  bool managed = false;  // it came on descriptor 0, from a process manager such as mod_fcgid
};

// systemd's socket or that on descriptor 0 if no flag or variable names an address; otherwise the `listen` setting.
Listener open_listener(const Settings& settings, bool address_was_given);

// Does nothing if `user` is empty or is the current user.
void become_user(const std::string& user);

}  // namespace scl::fastcgi
