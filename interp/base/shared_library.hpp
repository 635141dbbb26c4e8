// A library loaded on first use, so that programs which never need it do not pay for it at start-up.
// It stays loaded until the process ends.
#pragma once

#include <dlfcn.h>

#include "interp/base/error.hpp"

namespace scl {

class SharedLibrary {
 public:
  // Throws an Error that names `package` if the library is not installed.
  SharedLibrary(const char* file, const char* package) : handle_(::dlopen(file, RTLD_NOW | RTLD_LOCAL)) {
    if (handle_ == nullptr) {
      fail(fmt::format("cannot load {}: {}", file, ::dlerror()), fmt::format("install the package {}", package));
    }
  }

  template <typename Function>
  Function* find(const char* name) const {
    void* address = ::dlsym(handle_, name);
    if (address == nullptr) fail(fmt::format("the installed library has no {}", name), "install a newer version");
    return reinterpret_cast<Function*>(address);
  }

 private:
  void* handle_;
};

}  // namespace scl

// Declares a member with the name and type of a library function, in a struct that has a `library` member.
// NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is a declarator
#define SCL_IMPORT(name) decltype(::name)* name = library.find<decltype(::name)>(#name)
