// The clock and dates.
#include "interp/formats/dates.hpp"

#include <cmath>

#include "interp/formats/written_date.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value now(Call& /*call*/) { return Value::integer(Host::now()); }

TimeZone site_zone(const Call& call) { return TimeZone::named(call.host().site().settings().timezone); }

TimeZone zone_argument(Call& call, std::size_t index) {
  return index < call.size() && !call[index].is_null() ? TimeZone::named(text_of(call, index)) : site_zone(call);
}

// A day with no clock and no zone is the same day wherever it is shown.
std::int64_t time_argument(Call& call, TimeZone shown_in) {
  constexpr double kFarBeyondAnyYear = 1e15;
  const std::string_view text = text_of(call, 0);
  if (const std::optional<std::int64_t> seconds = parse_integer(text)) return *seconds;
  if (const std::optional<WrittenDate> date = read_date(text)) {
    return date->time(date->has_clock ? site_zone(call) : shown_in);
  }
  if (const std::optional<double> seconds = parse_decimal(text); seconds && std::abs(*seconds) < kFarBeyondAnyYear) {
    return static_cast<std::int64_t>(std::floor(*seconds));
  }
  fail(Fault::Data,
       "format_date needs seconds since 1970 or a date such as 2003-05-13 14:30, but got " + describe(call[0]),
       has(text, '/') ? "put the year first, or name the month: 03/04/2003 could be in March or in April"
                      : "parse_date() gives null for a text that is no date");
}

Value format_time(Call& call) {
  const TimeZone zone = zone_argument(call, 2);
  const std::int64_t seconds = call[0].is_integer() ? call[0].as_integer() : time_argument(call, zone);
  return call.derived(format_date(seconds, call.size() > 1 ? text_of(call, 1) : "%Y-%m-%d", zone));
}

Value parse_date(Call& call) {
  const TimeZone zone = zone_argument(call, 1);
  const std::optional<WrittenDate> date = read_date(text_of(call, 0));
  return date ? Value::integer(date->time(zone)) : Value::null();
}

constexpr auto kDateBuiltins = std::to_array<Builtin>({
    {.name = "now", .parameters = "", .run = now, .summary = "The time, in seconds since 1970."},
    {.name = "format_date",
     .parameters = "time, [format], [zone]",
     .run = format_time,
     .summary = "Seconds since 1970 or a [date](formats.md#dates), written with `strftime` codes. The defaults are "
                "`%Y-%m-%d` and the `timezone` setting.",
     .quick = true},
    {.name = "parse_date",
     .parameters = "text, [zone]",
     .run = parse_date,
     .summary =
         "The seconds since 1970 of a date, or null if the text is none. `zone` is for a date that names no zone.",
     .quick = true},
});

}  // namespace

std::span<const Builtin> date_builtins() { return kDateBuiltins; }

}  // namespace scl
