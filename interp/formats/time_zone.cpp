#include "interp/formats/time_zone.hpp"

#include <absl/time/time.h>

#include <mutex>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/base/zone_names.hpp"

namespace scl {

struct TimeZone::Rules {
  absl::TimeZone zone;
};

// Abseil takes a lock for each look-up, opens any path, and remembers every name that it is asked for. So it is asked
// only for real zones, and once by each thread.
std::optional<TimeZone> TimeZone::find(std::string_view name) {
  thread_local StringMap<Rules> found;
  if (name == "UTC") return TimeZone();
  if (const auto known = found.find(name); known != found.end()) return TimeZone(known->second);
  // Abseil's own lock is made on first use, in code whose ordering ThreadSanitizer cannot see.
  static std::mutex loading;
  const std::lock_guard lock(loading);
  Rules rules;
  const std::optional<std::string> installed = installed_zone_name(name);
  if (!installed || !absl::LoadTimeZone(*installed, &rules.zone)) return std::nullopt;
  return TimeZone(found.emplace(name, rules).first->second);
}

TimeZone TimeZone::other_than_utc(std::string_view name) {
  const std::optional<TimeZone> zone = find(name);
  if (!zone) fail(Fault::Data, "unknown time zone " + quote(name), zone_name_hint(name));
  return *zone;
}

TimeZone::Offset TimeZone::look_up(std::int64_t time) const {
  const absl::TimeZone::CivilInfo local = rules_->zone.At(absl::FromUnixSeconds(time));
  return {local.offset, local.is_dst, local.zone_abbr};
}

std::int64_t TimeZone::time_of(std::int64_t local) const {
  if (rules_ == nullptr) return local;
  return absl::ToUnixSeconds(rules_->zone.At(absl::CivilSecond(1970) + local).pre);
}

}  // namespace scl
