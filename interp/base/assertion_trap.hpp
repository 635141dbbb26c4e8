// Turns a C library's failed assert() into an Error, which ends one page where abort() would end the whole pool.
#pragma once

namespace scl {

// Catches this thread's assertions while it lives. The Error is thrown through the library's frames, so use it only
// round a call that takes no lock, and whose state is then thrown away.
class AssertionTrap {
 public:
  AssertionTrap(const char* message, const char* hint);
  AssertionTrap(const AssertionTrap&) = delete;
  AssertionTrap& operator=(const AssertionTrap&) = delete;
  ~AssertionTrap();

  [[noreturn]] void spring(const char* file, unsigned line) const;

 private:
  const char* message_;
  const char* hint_;
  const AssertionTrap* outer_;
};

}  // namespace scl
