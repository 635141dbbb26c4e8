#include "interp/base/assertion_trap.hpp"

#include <cstdio>
#include <cstdlib>
#include <utility>

#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"

namespace scl {
namespace {

const AssertionTrap*& innermost_trap() {
  thread_local const AssertionTrap* trap = nullptr;
  return trap;
}

}  // namespace

AssertionTrap::AssertionTrap(const char* message, const char* hint)
    : message_(message), hint_(hint), outer_(std::exchange(innermost_trap(), this)) {}

AssertionTrap::~AssertionTrap() { innermost_trap() = outer_; }

void AssertionTrap::spring(const char* file, unsigned line) const {
  fail(fmt::format("{} (its check at {}:{} failed)", message_, base_name(file), line), hint_);
}

// This takes the place of the C library's function behind assert(), for shared libraries too. It has another name in
// C++ because the system's header promises that the original never throws.
[[noreturn]] void on_failed_assertion(const char* condition, const char* file, unsigned line,
                                      const char* function) __asm__("__assert_fail");

void on_failed_assertion(const char* condition, const char* file, unsigned line, const char* function) {
  if (const AssertionTrap* trap = innermost_trap()) trap->spring(file, line);
  std::fprintf(stderr, "%s:%u: %s: Assertion `%s' failed.\n", file, line, function == nullptr ? "" : function,
               condition);
  std::abort();
}

}  // namespace scl
