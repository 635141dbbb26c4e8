// libfcgi reaches the system only through its OS_ functions. The linker's --wrap option sends those calls here, so it
// reads from memory, and never touches a socket or a signal handler.
#include "server/fastcgi/decoder.hpp"

#include <fcgiapp.h>

#include <limits>

#include "cgi/variables.hpp"

namespace {

// libfcgi passes its reader no context, so the bytes being decoded are found by thread.
std::string_view& unread() {
  thread_local std::string_view bytes;
  return bytes;
}

}  // namespace

// NOLINTBEGIN(bugprone-reserved-identifier,readability-identifier-naming): the linker chooses these names
extern "C" {
int __wrap_OS_Read(int /*descriptor*/, char* buffer, std::size_t size) {
  const std::size_t count = unread().copy(buffer, size);
  unread().remove_prefix(count);
  return static_cast<int>(count);
}
int __wrap_OS_Write(int /*descriptor*/, char* /*buffer*/, std::size_t size) { return static_cast<int>(size); }
int __wrap_OS_Accept(int /*listener*/, int /*fail_on_interrupt*/, const char* /*addresses*/) { return -1; }
int __wrap_OS_IpcClose(int /*descriptor*/, int /*shut_down*/) { return 0; }
int __wrap_OS_LibInit(int* /*descriptors*/) { return 0; }
}
// NOLINTEND(bugprone-reserved-identifier,readability-identifier-naming)

namespace scl::fastcgi {

DecodedRequest::DecodedRequest() : request_(std::make_unique<FCGX_Request>()) {
  [[maybe_unused]] static const int started = FCGX_Init();
}

DecodedRequest::~DecodedRequest() { clear(); }

bool DecodedRequest::decode(std::string_view records, std::size_t body_bytes) {
  unread() = records;
  FCGX_InitRequest(request_.get(), -1, 0);
  request_->ipcFd = std::numeric_limits<int>::max();  // a kept connection, so that it accepts none
  request_->keepConnection = 1;
  if (FCGX_Accept_r(request_.get()) != 0) return false;
  append_variables(variables_, request_->envp);
  body_.resize(body_bytes);
  constexpr std::size_t kMaxStep = std::size_t{1} << 30;
  for (std::size_t done = 0; done < body_bytes; done += kMaxStep) {
    const auto step = static_cast<int>(std::min(kMaxStep, body_bytes - done));
    if (FCGX_GetStr(&body_[done], step, request_->in) != step) return false;
  }
  return true;
}

void DecodedRequest::clear() {
  FCGX_Free(request_.get(), 0);
  variables_.clear();
  std::string().swap(body_);
}

}  // namespace scl::fastcgi
