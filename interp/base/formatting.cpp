// The one compiled copy of fmt. Debian has no archive of it, and its shared library would bring the shared libstdc++
// into scl-cgi, at a millisecond for each request. Naming these functions makes the compiler emit them.
#define FMT_HEADER_ONLY
#include <fmt/format.h>

namespace scl {

[[gnu::used]] constexpr std::string (*kFormat)(fmt::string_view, fmt::format_args) = fmt::vformat;
[[gnu::used]] constexpr void (*kPrint)(fmt::string_view, fmt::format_args) = fmt::vprint;
[[gnu::used]] constexpr auto* kThrow = fmt::detail::throw_format_error;
[[gnu::used]] constexpr auto* kAssert = fmt::detail::assert_fail;

}  // namespace scl
