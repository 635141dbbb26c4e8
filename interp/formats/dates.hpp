// Times as seconds since 1970.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "interp/formats/time_zone.hpp"

namespace scl {

// `MM/DD/YY` (69 to 99 is 19xx), `MM/DD/YYYY` or `YYYY-MM-DD`, with an optional ` HH:MM[:SS]`.
std::optional<std::int64_t> parse_american_date(std::string_view text);

// By strftime's codes, in English, and `%:z` for an offset with a colon.
// Throws an Error for a time outside the years 1 to 9999.
std::string format_date(std::int64_t seconds, std::string_view format, TimeZone zone = {});

constexpr std::string_view kHttpDateFormat = "%a, %d %b %Y %H:%M:%S GMT";

}  // namespace scl
