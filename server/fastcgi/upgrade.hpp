// Replacing the parent process's program with the one that is on disk now, while its sockets and children stay.
//
// What it leaves to the new program travels in the variable SCL_ESTATE, as words with a space between them:
//   1 PARENT-PID own|systemd HANDOVER-SENDING,HANDOVER-RECEIVING SOCKET,... WORKER-PID,... PATH-OF-OUR-UNIX-SOCKET
// The first is the version of this form. Every later release must go on reading it. The package's postinst looks for
// the variable's name in the running program, to know whether that can upgrade itself.
#pragma once

#include <sys/types.h>

#include <span>

#include "server/fastcgi/listener.hpp"

namespace scl::fastcgi {

struct Estate {
  Listener listener;
  std::vector<pid_t> workers{};
};

// How this process was started. The program's path is as it was given, so a link in it may be switched.
class Invocation {
 public:
  explicit Invocation(std::span<char*> words);

  const std::string& program() const { return program_; }

  // Runs the program in this process, with the same arguments. It returns only on failure, with the reason in errno.
  void repeat(const char* extra_argument = nullptr) const;

 private:
  std::string program_;
  std::span<char*> words_;
};

// Tries the new program with --check, and then runs it. It does not return: on failure it throws an Error, and nothing
// has changed.
[[noreturn]] void upgrade(const Invocation& invocation, const Estate& estate);

// What upgrade() left to this process, if that is how it began.
std::optional<Estate> inherit_estate();

}  // namespace scl::fastcgi
