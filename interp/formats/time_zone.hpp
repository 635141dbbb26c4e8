// Time zones from the system's database, through Abseil. Threads may use different zones at once.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>

namespace scl {

// A small value, which lasts as long as the thread that found it.
class TimeZone {
 public:
  TimeZone() = default;  // UTC

  static std::optional<TimeZone> find(std::string_view name);

  // The same, but throws an Error for a name that is no zone's.
  static TimeZone named(std::string_view name) { return name == "UTC" ? TimeZone() : other_than_utc(name); }

  struct Offset {
    int seconds = 0;  // east of UTC
    bool is_summer = false;
    const char* abbreviation = "UTC";
  };
  Offset offset_at(std::int64_t time) const { return rules_ == nullptr ? Offset{} : look_up(time); }

  // The time at which clocks here show `local`, which is counted as if it were UTC. An hour that the clocks skip or
  // repeat has the offset from before the change.
  std::int64_t time_of(std::int64_t local) const;

 private:
  struct Rules;

  explicit TimeZone(const Rules& rules) : rules_(&rules) {}
  static TimeZone other_than_utc(std::string_view name);
  Offset look_up(std::int64_t time) const;

  const Rules* rules_ = nullptr;
};

}  // namespace scl
