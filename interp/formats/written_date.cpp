#include "interp/formats/written_date.hpp"

#include <array>
#include <chrono>

#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr auto kMonthNames =
    std::to_array<std::string_view>({"january", "february", "march", "april", "may", "june", "july", "august",
                                     "september", "october", "november", "december"});
constexpr auto kDayNames =
    std::to_array<std::string_view>({"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"});

// Those of RFC 822, and others that are in wide use for one offset. IST, which has three, is not among them.
constexpr auto kZoneMinutes = std::to_array<std::pair<std::string_view, int>>({
    {"z", 0},      {"ut", 0},     {"utc", 0},    {"gmt", 0},    {"est", -300}, {"edt", -240},  {"cst", -360},
    {"cdt", -300}, {"mst", -420}, {"mdt", -360}, {"pst", -480}, {"pdt", -420}, {"akst", -540}, {"akdt", -480},
    {"hst", -600}, {"wet", 0},    {"west", 60},  {"bst", 60},   {"cet", 60},   {"cest", 120},  {"eet", 120},
    {"eest", 180}, {"msk", 180},  {"sast", 120}, {"hkt", 480},  {"sgt", 480},  {"jst", 540},   {"kst", 540},
    {"awst", 480}, {"acst", 570}, {"acdt", 630}, {"aest", 600}, {"aedt", 660}, {"nzst", 720},  {"nzdt", 780},
});

// Each take_ function moves on only past what it finds. After a field that is malformed, `ok_` is false.
class WrittenDateReader {
 public:
  explicit WrittenDateReader(std::string_view text) : rest_(text) {}

  std::optional<WrittenDate> read() {
    if (take_name(kDayNames) != 0) skip(" ,.");
    digits_ahead() >= 4 ? take_year_first() : take_year_last();
    take_clock();
    if (date_.has_clock && year_ > 0 && digits_ahead() == 4) ok_ = take_number(4, 4) == year_ && ok_;  // said twice
    take_zone();
    if (year_ < 0) {  // as `date` and git write it, after the clock
      skip(" ");
      year_ = take_number(4, 4);
      take_zone();
    }
    const auto day = std::chrono::year(year_) / month_ / day_;
    if (!ok_ || !rest_.empty() || year_ == 0 || !day.ok()) return std::nullopt;
    date_.local += std::chrono::sys_seconds(std::chrono::sys_days(day)).time_since_epoch().count();
    return date_;
  }

 private:
  std::size_t digits_ahead() const { return skip_while(rest_, 0, is_digit); }
  std::string_view word_ahead() const { return rest_.substr(0, skip_while(rest_, 0, is_letter)); }
  char peek(std::size_t at = 0) const { return at < rest_.size() ? rest_[at] : '\0'; }

  void skip(std::string_view any) {
    while (!rest_.empty() && has(any, rest_[0])) rest_.remove_prefix(1);
  }

  bool take(char c) {
    if (!rest_.starts_with(c)) return false;
    rest_.remove_prefix(1);
    return true;
  }

  // In any letter case, and not as the start of a longer word.
  bool take_word(std::string_view word) {
    if (!starts_ignoring_case(rest_, word) || is_letter(peek(word.size()))) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  int take_number(std::size_t least, std::size_t most) {
    int value = 0;
    std::size_t digits = 0;
    for (; digits < most && is_digit(peek(digits)); ++digits) value = value * 10 + (rest_[digits] - '0');
    rest_.remove_prefix(digits);
    ok_ = ok_ && digits >= least;
    return value;
  }

  // One of the names, or three or more of its first letters. Gives its place from 1, or 0.
  template <std::size_t kCount>
  int take_name(const std::array<std::string_view, kCount>& names) {
    const std::string_view word = word_ahead();
    for (std::size_t at = 0; at < kCount && word.size() >= 3; ++at) {
      if (!starts_ignoring_case(names[at], word)) continue;
      rest_.remove_prefix(word.size());
      return static_cast<int>(at) + 1;
    }
    return 0;
  }

  void take_year_first() {
    const bool compact = digits_ahead() >= 8;
    year_ = take_number(4, 4);
    const char separator = peek();
    if (!compact) ok_ = ok_ && has("-/. ", separator) && take(separator);
    if (month_ = take_name(kMonthNames); month_ == 0) month_ = take_number(1, 2);
    if (separator == '-' && rest_.empty()) return;
    if (!compact) ok_ = ok_ && take(separator);
    day_ = take_number(1, 2);
    ok_ = ok_ && (compact || !is_digit(peek()));
  }

  void take_day() {
    ok_ = ok_ && digits_ahead() <= 2;
    day_ = take_number(1, 2);
    for (const std::string_view ending : {"st", "nd", "rd", "th"}) take_word(ending);
  }

  void take_year_last() {
    if (month_ = take_name(kMonthNames); month_ != 0) {
      skip(" .,-");
      if (digits_ahead() != 4) take_day();
    } else {
      take_day();
      const bool dotted = peek() == '.';
      skip(" .-/");
      if (take_word("of")) skip(" ");
      month_ = take_name(kMonthNames);
      if (month_ == 0 && dotted) {  // with dots, the day comes first everywhere
        month_ = take_number(1, 2);
        ok_ = ok_ && take('.') && digits_ahead() == 4;
      }
    }
    skip(" .,-/");
    const std::size_t digits = digits_ahead();
    if (digits <= 2 && peek(digits) == ':') return;
    ok_ = ok_ && (digits == 2 || digits == 4);
    year_ = take_number(2, 4);
    if (digits == 2) year_ += year_ < 69 ? 2000 : 1900;
  }

  void take_clock() {
    const std::string_view before = rest_;
    skip(" ,");
    const bool marked = take_word("t") || take_word("at") || take(':');
    skip(" ");
    const std::size_t digits = digits_ahead();
    if (digits == 0) {
      rest_ = before;
      return;
    }
    const bool compact = digits == 6 || (digits == 4 && marked);
    int hour = take_number(1, 2);
    const bool has_minutes = compact || take(':');
    const int minute = has_minutes ? take_number(2, 2) : 0;
    const bool has_seconds = digits == 6 || (has_minutes && take(':'));
    const int second = has_seconds ? take_number(2, 2) : 0;
    if (has_minutes && has(".,", peek()) && is_digit(peek(1))) rest_.remove_prefix(skip_while(rest_, 1, is_digit));
    skip(" ");
    if (const bool late = take_word("pm") || take_word("p.m."); late || take_word("am") || take_word("a.m.")) {
      ok_ = ok_ && hour <= 12;
      hour = hour % 12 + (late ? 12 : 0);
    } else {
      ok_ = ok_ && has_minutes;
    }
    ok_ = ok_ && minute < 60 && second <= 60 && (hour < 24 || (hour == 24 && minute + second == 0));
    date_.local = hour * 3600 + minute * 60 + second;
    date_.has_clock = true;
  }

  // An offset outranks a name, which some programs write beside it.
  void take_zone() {
    if (!date_.has_clock && peek() == '-') return;  // 2024-03-05-10 is more likely a name than a date with an offset
    skip(" ");
    if (is_letter(peek())) take_zone_name();
    skip(" ");
    if (peek() == '+' || peek() == '-') {
      take_offset();
      skip(" ");
      rest_.remove_prefix(skip_while(rest_, 0, [](char c) { return c >= 'A' && c <= 'Z'; }));
    }
    if (peek() == '(' && date_.offset_seconds && rest_.ends_with(')')) rest_ = {};
    if (take('[')) {
      take_zone_name();
      ok_ = ok_ && take(']');
    }
  }

  void take_zone_name() {
    for (const auto& [name, minutes] : kZoneMinutes) {
      if (!take_word(name)) continue;
      date_.offset_seconds = date_.offset_seconds.value_or(minutes * 60);
      return;
    }
    const std::string_view name = rest_.substr(0, rest_.find_first_of(" ]"));
    date_.zone = has(name, '/') ? TimeZone::find(name) : std::nullopt;
    ok_ = ok_ && date_.zone;
    rest_.remove_prefix(name.size());
  }

  void take_offset() {
    const int sign = take('+') ? 1 : -1;
    if (sign < 0) take('-');
    const int hours = take_number(1, digits_ahead() == 3 && peek() != '0' ? 1 : 2);
    take(':');
    const int minutes = take_number(0, 2);
    const int seconds = take(':') ? take_number(2, 2) : 0;
    ok_ = ok_ && hours < 24 && minutes < 60 && seconds < 60 && !is_digit(peek()) && !date_.zone &&
          date_.offset_seconds.value_or(0) == 0;
    date_.offset_seconds = sign * (hours * 3600 + minutes * 60 + seconds);
  }

  std::string_view rest_;
  bool ok_ = true;
  int year_ = -1;
  int month_ = 0;
  int day_ = 1;
  WrittenDate date_;
};

}  // namespace

std::optional<WrittenDate> read_date(std::string_view text) {
  constexpr std::size_t kLongestDate = 128;
  text = strip(text);
  if (text.size() > kLongestDate) return std::nullopt;
  if (std::ranges::all_of(text, is_ascii)) return WrittenDateReader(text).read();
  std::string plain(text);
  for (const std::string_view space : {"\u00A0", "\u202F"}) {  // browsers put one before AM and PM
    for (std::size_t at = 0; (at = plain.find(space)) != kNowhere;) plain.replace(at, space.size(), 1, ' ');
  }
  return WrittenDateReader(plain).read();
}

}  // namespace scl
