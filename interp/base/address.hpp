// The HOST:PORT form of the `listen` setting, which has been validated.
#pragma once

#include "interp/base/text.hpp"

namespace scl {

struct HostAndPort {
  std::string host;  // without the brackets of an IPv6 address
  int port;
};

inline HostAndPort split_address(std::string_view address) {
  const std::size_t colon = address.rfind(':');
  std::string_view host = address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  return {std::string(host), static_cast<int>(parse_integer(address.substr(colon + 1)).value_or(0))};
}

}  // namespace scl
