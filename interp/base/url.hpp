// Percent-encoding and URL-encoded forms.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "interp/base/appender.hpp"

namespace scl {

struct Field {
  std::string name;
  std::string value;

  bool operator==(const Field&) const = default;
};

// Every byte but letters, digits, `-._~` and those in `keep` becomes %XX.
void append_percent_encoded(Appender& out, BlockText input, std::string_view keep = {});
void append_percent_encoded(std::string& out, std::string_view text, std::string_view keep = {});
std::string percent_encode(std::string_view text, std::string_view keep = {});

// The punctuation that a whole URL keeps: all but spaces, controls, quotes, the backslash and non-ASCII.
constexpr std::string_view kUrlPunctuation = "!#$%&()*+,/:;=?@[]^{|}";

// A `%` without two hexadecimal digits stays as it is.
std::string percent_decode(std::string_view text, bool plus_is_space = false);

// Appends the fields of `a=1&b=2`, in order. Stops and returns false if there would be more than `max_fields`.
bool parse_form(std::string_view text, std::vector<Field>& fields, std::size_t max_fields);

}  // namespace scl
