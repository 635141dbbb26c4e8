// Small helpers for byte strings. Letter case and white space mean ASCII, whatever the locale.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace scl {

constexpr std::size_t kNowhere = std::string_view::npos;
constexpr std::size_t kMegabyte = std::size_t{1} << 20;

constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }
constexpr bool is_alphanumeric(char c) { return is_letter(c) || is_digit(c); }
constexpr bool is_word(char c) { return is_alphanumeric(c) || c == '_'; }
constexpr bool is_space(char c) { return c == ' ' || c == '\t' || c == '\n' || c == '\r' || c == '\f'; }
constexpr bool is_control(char c) { return static_cast<unsigned char>(c) < 0x20 || c == 0x7f; }
constexpr bool is_ascii(char c) { return static_cast<unsigned char>(c) < 0x80; }
constexpr char to_lower(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c + 32) : c; }
constexpr char to_upper(char c) { return c >= 'a' && c <= 'z' ? static_cast<char>(c - 32) : c; }
constexpr bool has(std::string_view text, char c) { return text.find(c) != kNowhere; }
constexpr bool has(std::string_view text, std::string_view part) { return text.find(part) != kNowhere; }

// The value of a hexadecimal digit, or -1.
constexpr int hex_value(char c) {
  if (is_digit(c)) return c - '0';
  return to_lower(c) >= 'a' && to_lower(c) <= 'f' ? to_lower(c) - 'a' + 10 : -1;
}

inline bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

// The first offset at or after `from` whose byte fails `test`.
template <typename Test>
constexpr std::size_t skip_while(std::string_view text, std::size_t from, Test test) {
  while (from < text.size() && test(text[from])) ++from;
  return from;
}

template <typename Test>
constexpr bool consists_of(std::string_view text, Test test) {
  return !text.empty() && skip_while(text, 0, test) == text.size();
}

std::string lower(std::string_view text);
std::string upper(std::string_view text);
bool equals_ignoring_case(std::string_view left, std::string_view right);
bool starts_ignoring_case(std::string_view text, std::string_view prefix);
std::string_view strip(std::string_view text);

// Like string_view::find, but linear in the worst case.
std::size_t search(std::string_view text, std::string_view part, std::size_t from = 0);

// Removes and returns all before the first `separator`, which is dropped.
std::string_view take_until(std::string_view& text, char separator);

// Removes and returns one line, without its LF or CRLF.
std::string_view take_line(std::string_view& text);

// Every piece, empty ones too. `separator` is not empty.
std::vector<std::string_view> split(std::string_view text, std::string_view separator);

// The whole text as an optionally signed integer; as a decimal number with optional fraction and exponent.
std::optional<std::int64_t> parse_integer(std::string_view text);
std::optional<double> parse_decimal(std::string_view text);

// The length of the decimal number that `text` starts with; 0 if there is none.
std::size_t decimal_prefix(std::string_view text);

// Valid UTF-8 on one line, with control characters spelled out.
std::string printable(std::string_view text);

// The text in quotes for a message: shortened and printable.
std::string quote(std::string_view text);

// "1 row", "2 rows".
std::string count_of(std::size_t count, std::string_view noun);

// "did you mean 'x'?" for the nearest of `known`, or `otherwise` if none is near.
std::string spelling_hint(std::string_view word, const std::vector<std::string_view>& known,
                          std::string_view otherwise = {});

struct StringHash {
  using is_transparent = void;
  std::size_t operator()(std::string_view text) const { return std::hash<std::string_view>{}(text); }
};

// A hash map that can be searched with a string_view.
template <typename T>
using StringMap = std::unordered_map<std::string, T, StringHash, std::equal_to<>>;

}  // namespace scl
