// The clock and dates.
#include "interp/formats/dates.hpp"

#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value now(Call& /*call*/) { return Value::integer(Host::now()); }

Value format_time(Call& call) {
  std::optional<std::int64_t> seconds = call[0].is_integer() ? call[0].as_integer() : parse_integer(text_of(call, 0));
  if (!seconds) seconds = parse_iso_date(text_of(call, 0));
  if (!seconds) call.wrong_type(0, "seconds since 1970 or a date such as 2003-05-13 14:30");
  return call.derived(format_date(*seconds, call.size() > 1 ? text_of(call, 1) : "%Y-%m-%d"));
}

constexpr auto kDateBuiltins = std::to_array<Builtin>({
    {.name = "now", .parameters = "", .run = now, .summary = "The time, in seconds since 1970."},
    {.name = "format_date",
     .parameters = "time, [format]",
     .run = format_time,
     .summary = "Seconds since 1970 or an ISO date, written in UTC with `strftime` codes. The default is `%Y-%m-%d`.",
     .quick = true},
});

}  // namespace

std::span<const Builtin> date_builtins() { return kDateBuiltins; }

}  // namespace scl
