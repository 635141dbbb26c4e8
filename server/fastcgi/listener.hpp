// The listening socket and the process's identity: all that may need root. Failures throw an Error.
#pragma once

#include "interp/base/error.hpp"
#include "interp/site/settings.hpp"
#include "server/fastcgi/handover.hpp"

namespace scl::fastcgi {

enum class Origin : std::uint8_t {
  Own,
  Systemd,
  Manager,  // it came on descriptor 0, from a process manager such as mod_fcgid
};

// All the ways by which connections reach a worker process.
struct Listener {
  Origin origin = Origin::Own;
  std::vector<Descriptor> sockets{};
  std::string address{};               // for the log
  std::string path{};                  // of a Unix socket that we made
  Handover handover{};                 // none under a process manager
  std::vector<Diagnostic> warnings{};  // of settings that it does not follow
};

// systemd's sockets or that on descriptor 0 if no flag or variable names an address; otherwise the `listen` setting.
Listener open_listener(const Settings& settings, bool address_was_given);

// Lets `systemctl start` return, which would otherwise not know a good start from a failed one. It does nothing if no
// service manager is waiting.
void tell_systemd_ready();

// Does nothing if `user` is empty or is the current user.
void become_user(const std::string& user);

}  // namespace scl::fastcgi
