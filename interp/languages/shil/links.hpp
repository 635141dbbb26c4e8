// Where a link on a page leads.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl::shil {

// The link as a whole address, by RFC 3986, after the slips that browsers forgive: white space round it, line ends in
// it, and backslashes for slashes. Nothing if `base` has no scheme and host.
std::optional<std::string> absolute_url(std::string_view base, std::string_view link);

}  // namespace scl::shil
