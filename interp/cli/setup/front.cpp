#include "interp/cli/setup/front.hpp"

namespace scl::setup {

bool names_host(std::string_view configuration, const std::string& host) {
  while (!configuration.empty()) {
    std::string_view line = take_line(configuration);
    std::string words = lower(take_until(line, '#'));
    std::ranges::replace_if(words, [](char c) { return !is_word(c) && !has(".-", c); }, ' ');
    if (std::ranges::count(split(words, " "), host) > 0) return true;
  }
  return false;
}

}  // namespace scl::setup
