#include "interp/formats/dates.hpp"

#include <chrono>
#include <ctime>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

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
std::tm fields_of(std::int64_t seconds) {
  const std::chrono::sys_seconds time{std::chrono::seconds(seconds)};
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
  fields.tm_zone = "UTC";
  return fields;
}

}  // namespace

std::optional<std::int64_t> parse_iso_date(std::string_view text) {
  DateReader reader(strip(text));
  std::int64_t seconds = reader.iso_day();
  if (!reader.accept(' ') && !reader.accept('T')) return reader.result(seconds);
  seconds += reader.time_of_day();
  if (reader.accept('.')) reader.number(1, 9);
  if (const bool east = reader.accept('+'); east || reader.accept('-')) {
    int minutes = reader.number(2, 2) * 60;
    reader.accept(':');
    minutes += reader.number(0, 2);
    seconds += std::int64_t{east ? -60 : 60} * minutes;
  } else {
    reader.accept('Z');
  }
  return reader.result(seconds);
}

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

std::string format_date(std::int64_t seconds, std::string_view format) {
  constexpr std::int64_t kFirst = -62135596800;
  constexpr std::int64_t kLast = 253402300799;
  constexpr std::size_t kMaxBytes = 4096;
  if (seconds < kFirst || seconds > kLast) {
    fail(fmt::format("{} is not a time between the years 1 and 9999", seconds),
         "count seconds since 1970, not milliseconds");
  }
  const std::tm fields = fields_of(seconds);
  std::array<char, kMaxBytes> text;
  // The leading space tells an empty result from one that is too long.
  const std::size_t size = std::strftime(text.data(), text.size(), std::string(" ").append(format).c_str(), &fields);
  if (size == 0) fail(fmt::format("a formatted date may have at most {} bytes", kMaxBytes), "shorten the format");
  return {&text[1], size - 1};
}

}  // namespace scl
