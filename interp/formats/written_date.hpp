// Dates as blogs, feeds, logs, browsers and databases spell them. docs/formats.md lists the forms.
#pragma once

#include "interp/formats/time_zone.hpp"

namespace scl {

struct WrittenDate {
  std::int64_t local = 0;  // what the calendar and the clock show, in seconds as if that were UTC
  bool has_clock = false;
  std::optional<int> offset_seconds{};
  std::optional<TimeZone> zone{};

  // Seconds since 1970. `otherwise` is for a date that names no zone.
  std::int64_t time(TimeZone otherwise) const {
    return offset_seconds ? local - *offset_seconds : zone.value_or(otherwise).time_of(local);
  }
};

// Nothing if the text is no date, or could be two: 03/04/2024.
std::optional<WrittenDate> read_date(std::string_view text);

}  // namespace scl
