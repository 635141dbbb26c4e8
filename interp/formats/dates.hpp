// Times as seconds since 1970, in UTC.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace scl {

// `YYYY-MM-DD`, with an optional `HH:MM[:SS[.fraction]]` after a space or `T`, and an optional `Z` or `+HH[:MM]`.
std::optional<std::int64_t> parse_iso_date(std::string_view text);

// `MM/DD/YY` (69 to 99 is 19xx), `MM/DD/YYYY` or `YYYY-MM-DD`, with an optional ` HH:MM[:SS]`.
std::optional<std::int64_t> parse_american_date(std::string_view text);

// By strftime's codes, in English. Throws an Error for a time outside the years 1 to 9999.
std::string format_date(std::int64_t seconds, std::string_view format);

constexpr std::string_view kHttpDateFormat = "%a, %d %b %Y %H:%M:%S GMT";

}  // namespace scl
