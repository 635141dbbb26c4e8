#include "interp/formats/yaml_spaces.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

bool is_odd_space(char32_t c) {
  return c == 0xA0 || (c >= 0x2000 && c <= 0x200B) || c == 0x202F || c == 0x205F || c == 0x2060 || c == 0x3000;
}

char32_t odd_space_in(std::string_view line) {
  const auto odd_one_at = [line](std::size_t at) {
    const char32_t character = at < line.size() ? next_character(line, at) : 0;
    return is_odd_space(character) ? character : 0;
  };
  const std::size_t start = skip_while(line, 0, [](char c) { return c == ' ' || c == '-'; });
  if (const char32_t leading = odd_one_at(start); leading != 0) return leading;
  std::size_t colon = line.find(':', start);
  if (colon == kNowhere || colon == start || has(line.substr(0, colon), '#')) return 0;
  if (const char32_t after = odd_one_at(colon + 1); after != 0) return after;
  const char32_t before = previous_character(line, colon);
  return is_odd_space(before) ? before : 0;
}

}  // namespace

std::vector<OddSpace> find_odd_spaces(std::string_view yaml) {
  std::vector<OddSpace> found;
  if (!has(yaml, '\xC2') && !has(yaml, '\xE2') && !has(yaml, '\xE3')) return found;
  for (std::size_t line = 0; !yaml.empty(); ++line) {
    if (const char32_t character = odd_space_in(take_line(yaml)); character != 0) found.push_back({line, character});
  }
  return found;
}

}  // namespace scl
