// The clock and dates.
#include "interp/formats/dates.hpp"

#include <cmath>
#include <utility>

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

constexpr std::int64_t kSecondsInDay = 86400;

// A column of such numbers would fill the log, so a run warns of the first.
struct DoubtedSeconds {
  explicit DoubtedSeconds(Host& /*host*/) {}
  bool has_warned = false;
};

// A format that shows only the clock is used for lengths of time, which are small numbers by nature.
bool shows_day(std::string_view format) {
  for (std::size_t at = format.find('%'); at != kNowhere; at = format.find('%', at + 1)) {
    at = skip_while(format, at + 1, [](char c) { return is_digit(c) || has("-_^#EO", c); });
    if (at < format.size() && has("aAbBcCdDeFgGhjmuUVwWxyY", format[at])) return true;
  }
  return false;
}

// What else a number could be than seconds, and how to say so. A spreadsheet counts days from the end of 1899.
// Text comes from files and forms, where digits are seldom seconds in the first years of the 1970s.
std::optional<Diagnostic> other_meaning(std::int64_t seconds, bool is_text) {
  constexpr std::int64_t kSerialOf1927 = 10000;
  constexpr std::int64_t kSerialOf2100 = 73051;
  if (seconds >= kSerialOf1927 && seconds < kSerialOf2100) {
    return Diagnostic{.message = "a spreadsheet's count of days",
                      .hint = R"(for such a count, write format_date(($n - 25569) * 86400, "%F", "UTC"))"};
  }
  const bool is_short = seconds >= 1000 && seconds < 100'000'000;
  const bool has_minutes = seconds >= 190'001'010'000 && seconds < 210'000'000'000;  // such as 202403051030
  if ((!is_short && !has_minutes) || seconds % kSecondsInDay == 0) return std::nullopt;
  if (is_text || has_minutes) {
    return Diagnostic{.message = "the digits of a date", .hint = "write a date as 2024-03-05 or 20240305"};
  }
  if (seconds < 19'000'000 || seconds >= 21'000'000 || !read_date(std::to_string(seconds))) return std::nullopt;
  return Diagnostic{.message = "the digits of a date", .hint = "for that day, write format_date(parse_date($n))"};
}

std::int64_t as_seconds(Call& call, std::int64_t seconds, bool is_text, std::string_view format) {
  const std::optional<Diagnostic> other = other_meaning(seconds, is_text);
  if (other && shows_day(format) && !std::exchange(call.host().state<DoubtedSeconds>().has_warned, true)) {
    call.host().journal().warn(
        call.location().place(),
        fmt::format("format_date took {} for seconds since 1970, but it could be {}", seconds, other->message),
        other->hint + R"(; for seconds, write format_date("@" . $n))");
  }
  return seconds;
}

std::optional<std::int64_t> parse_seconds(std::string_view text) {
  constexpr double kFarBeyondAnyYear = 1e15;
  if (const std::optional<std::int64_t> whole = parse_integer(text)) return whole;
  const std::optional<double> seconds = parse_decimal(text);
  if (!seconds || std::abs(*seconds) >= kFarBeyondAnyYear) return std::nullopt;
  return static_cast<std::int64_t>(std::floor(*seconds));
}

// A day with no clock and no zone is the same day wherever it is shown.
std::int64_t time_argument(Call& call, std::string_view format, TimeZone shown_in) {
  if (call[0].is_integer()) return as_seconds(call, call[0].as_integer(), false, format);
  const bool is_text = call[0].is_text();
  const std::string_view text = text_of(call, 0);
  if (const std::optional<std::int64_t> seconds =
          text.starts_with('@') ? parse_seconds(text.substr(1)) : std::nullopt) {
    return *seconds;
  }
  if (const std::optional<WrittenDate> date = is_text ? read_date(text) : std::nullopt) {
    return date->time(date->has_clock ? site_zone(call) : shown_in);
  }
  if (const std::optional<std::int64_t> seconds = parse_seconds(text))
    return as_seconds(call, *seconds, is_text, format);
  fail(Fault::Data,
       "format_date needs seconds since 1970 or a date such as 2003-05-13 14:30, but got " + describe(call[0]),
       has(text, '/') ? "put the year first, or name the month: 03/04/2003 could be in March or in April"
                      : "parse_date() gives null for a text that is no date");
}

Value format_time(Call& call) {
  const TimeZone zone = zone_argument(call, 2);
  const std::string_view format = call.size() > 1 ? text_of(call, 1) : "%Y-%m-%d";
  return call.derived(format_date(time_argument(call, format, zone), format, zone));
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
     .quick = true,
     .traits = kGivesContent},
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
