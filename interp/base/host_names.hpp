// International host names in the ASCII form, Punycode, that DNS, HTTP and SMTP carry.
// libidn2 does the work. It is loaded when the first such name is met.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl {

// xn--bcher-kva.example for bücher.example. An ASCII name stays as it is. Nothing if it can be no host's name.
std::optional<std::string> ascii_host(std::string_view host);

// The same for the host of a URL, where it may be percent-encoded. A URL with no such host stays as it is.
std::string with_ascii_host(std::string_view url);

}  // namespace scl
