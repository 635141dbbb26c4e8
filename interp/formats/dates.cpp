#include "interp/formats/dates.hpp"

#include <chrono>
#include <ctime>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxDateBytes = 4096;

// Reads the fields of a date. After any mismatch, ok() is false.
class DateReader {
 public:
  explicit DateReader(std::string_view text) : rest_(text) {}

  bool accept(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  std::size_t digits_ahead() const { return skip_while(rest_, 0, is_digit); }

  int number(std::size_t least, std::size_t most, char then = 0) {
    const std::size_t digits = std::min(digits_ahead(), most);
    const auto value = static_cast<int>(parse_integer(rest_.substr(0, digits)).value_or(0));
    rest_.remove_prefix(digits);
    ok_ = ok_ && digits >= least && (then == 0 || accept(then));
    return value;
  }

  std::int64_t day(int year, int month, int day_of_month) {
    const auto date = std::chrono::year(year) / month / day_of_month;
    ok_ = ok_ && date.ok();
    return ok_ ? std::chrono::sys_seconds(std::chrono::sys_days(date)).time_since_epoch().count() : 0;
  }

  std::int64_t iso_day() {
    const int year = number(4, 4, '-');
    const int month = number(1, 2, '-');
    return day(year, month, number(1, 2));
  }

  std::int64_t time_of_day() {
    const int hour = number(1, 2, ':');
    const int minute = number(2, 2);
    const int second = accept(':') ? number(2, 2) : 0;
    ok_ = ok_ && hour < 24 && minute < 60 && second < 60;
    return hour * 3600 + minute * 60 + second;
  }

  std::optional<std::int64_t> result(std::int64_t seconds) const {
    return ok_ && rest_.empty() ? std::optional(seconds) : std::nullopt;
  }

 private:
  std::string_view rest_;
  bool ok_ = true;
};

// gmtime_r would take a lock that all threads share.
std::tm fields_of(std::int64_t seconds, TimeZone::Offset offset) {
  const std::chrono::sys_seconds time{std::chrono::seconds(seconds + offset.seconds)};
  const auto day = std::chrono::floor<std::chrono::days>(time);
  const std::chrono::year_month_day date(day);
  const std::chrono::hh_mm_ss clock(time - day);
  std::tm fields{};
  fields.tm_year = static_cast<int>(date.year()) - 1900;
  fields.tm_mon = static_cast<int>(static_cast<unsigned>(date.month())) - 1;
  fields.tm_mday = static_cast<int>(static_cast<unsigned>(date.day()));
  fields.tm_wday = static_cast<int>(std::chrono::weekday(day).c_encoding());
  fields.tm_yday = static_cast<int>((day - std::chrono::sys_days(date.year() / 1 / 1)).count());
  fields.tm_hour = static_cast<int>(clock.hours().count());
  fields.tm_min = static_cast<int>(clock.minutes().count());
  fields.tm_sec = static_cast<int>(clock.seconds().count());
  fields.tm_isdst = offset.is_summer ? 1 : 0;
  fields.tm_gmtoff = offset.seconds;
  fields.tm_zone = offset.abbreviation;
  return fields;
}

[[noreturn]] void fail_long_date() {
  fail(fmt::format("a formatted date may have at most {} bytes", kMaxDateBytes), "shorten the format");
}

// `%-:z` drops the hour's leading zero.
std::string offset_with_colon(int offset_seconds, std::string_view flags) {
  const int minutes = std::abs(offset_seconds) / 60;
  return fmt::format("{}{:0{}}:{:02}", offset_seconds < 0 ? '-' : '+', minutes / 60, has(flags, '-') ? 1 : 2,
                     minutes % 60);
}

// The format for strftime, which lacks `%:z` and would work out `%s` in the process's own zone. The leading space tells
// an empty result from one that is too long.
std::string strftime_format(std::string_view format, std::int64_t seconds, int offset_seconds) {
  std::string own(" ");
  std::size_t done = 0;
  for (std::size_t at = format.find('%'); at != kNowhere;) {
    const std::size_t digits =
        skip_while(format, at + 1, [](char c) { return c == '-' || c == '_' || c == '0' || c == '^' || c == '#'; });
    const std::size_t digits_end = skip_while(format, digits, is_digit);
    const std::size_t code =
        digits_end + (digits_end < format.size() && (format[digits_end] == 'E' || format[digits_end] == 'O') ? 1 : 0);
    const bool is_count = format.substr(code).starts_with('s');
    if (is_count || format.substr(code).starts_with(":z")) {
      const std::string_view flags = format.substr(at + 1, digits - at - 1);
      const auto width = static_cast<std::size_t>(
          std::min<std::int64_t>(parse_integer(format.substr(digits, digits_end - digits)).value_or(0), kMaxDateBytes));
      own += format.substr(done, at - done);
      if (is_count && flags.ends_with('0')) {
        own += fmt::format("{:0{}}", seconds, width);
      } else {
        own +=
            fmt::format("{:>{}}", is_count ? std::to_string(seconds) : offset_with_colon(offset_seconds, flags), width);
      }
      if (own.size() > format.size() + kMaxDateBytes) fail_long_date();
      done = code + (is_count ? 1 : 2);
    }
    at = format.find('%', code + 1);
  }
  own += format.substr(done);
  return own;
}

}  // namespace

std::optional<std::int64_t> parse_american_date(std::string_view text) {
  DateReader reader(text);
  std::int64_t seconds = 0;
  if (reader.digits_ahead() == 4) {
    seconds = reader.iso_day();
  } else {
    const int month = reader.number(1, 2, '/');
    const int day = reader.number(1, 2, '/');
    const bool short_year = reader.digits_ahead() == 2;
    int year = reader.number(short_year ? 2 : 4, 4);
    if (short_year) year += year < 69 ? 2000 : 1900;
    seconds = reader.day(year, month, day);
  }
  if (reader.accept(' ')) seconds += reader.time_of_day();
  return reader.result(seconds);
}

std::string format_date(std::int64_t seconds, std::string_view format, TimeZone zone) {
  constexpr std::int64_t kFirst = -62135596800;
  constexpr std::int64_t kLast = 253402300799;
  if (seconds < kFirst || seconds > kLast) {
    fail(Fault::Data, fmt::format("{} is not a time between the years 1 and 9999", seconds),
         "count seconds since 1970, not milliseconds");
  }
  const TimeZone::Offset offset = zone.offset_at(seconds);
  const std::tm fields = fields_of(seconds, offset);
  std::array<char, kMaxDateBytes> text;
  const std::size_t size =
      std::strftime(text.data(), text.size(), strftime_format(format, seconds, offset.seconds).c_str(), &fields);
  if (size == 0) fail_long_date();
  return {&text[1], size - 1};
}

}  // namespace scl
