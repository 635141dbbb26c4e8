#include "server/fastcgi/handover.hpp"

#include <sys/socket.h>

#include <array>
#include <cstring>

#include "interp/base/error.hpp"

namespace scl::fastcgi {
namespace {

// One byte, and room for one descriptor.
struct Parcel {
  Parcel() {
    message.msg_iov = &content;
    message.msg_iovlen = 1;
    message.msg_control = control.data();
    message.msg_controllen = control.size();
  }
  Parcel(const Parcel&) = delete;
  Parcel& operator=(const Parcel&) = delete;

  char byte = 0;
  iovec content{&byte, 1};
  alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(int))> control{};
  msghdr message{};
};

}  // namespace

Handover Handover::open() {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends.data()) != 0)
    fail("cannot make a pair of sockets: " + system_message(), "raise the limit on open files");
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

bool Handover::send(int connection) const {
  Parcel parcel;
  cmsghdr* header = CMSG_FIRSTHDR(&parcel.message);
  header->cmsg_level = SOL_SOCKET;
  header->cmsg_type = SCM_RIGHTS;
  header->cmsg_len = CMSG_LEN(sizeof connection);
  std::memcpy(CMSG_DATA(header), &connection, sizeof connection);
  return ::sendmsg(sending.get(), &parcel.message, MSG_NOSIGNAL) == 1;
}

Descriptor Handover::receive() const {
  Parcel parcel;
  if (::recvmsg(receiving.get(), &parcel.message, MSG_CMSG_CLOEXEC) != 1) return {};
  const cmsghdr* header = CMSG_FIRSTHDR(&parcel.message);
  int connection = -1;
  if (header != nullptr && header->cmsg_type == SCM_RIGHTS)
    std::memcpy(&connection, CMSG_DATA(header), sizeof connection);
  return Descriptor(connection);
}

}  // namespace scl::fastcgi
