// The names in the system's database of time zones.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl {

// UTC, which needs no database, or a name such as Europe/Paris. No other file can be reached by one.
bool is_zone_name(std::string_view name);

// The name under which the system has that zone. Debian 13 has no file for an older name, such as the Asia/Calcutta
// that browsers report, so that one gives Asia/Kolkata.
std::optional<std::string> installed_zone_name(std::string_view name);

// What to tell someone who gave a name that is none.
std::string zone_name_hint(std::string_view name);

}  // namespace scl
