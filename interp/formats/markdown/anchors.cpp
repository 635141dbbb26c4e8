#include "interp/formats/markdown/anchors.hpp"

#include "interp/base/encoding.hpp"
#include "interp/formats/unicode.hpp"

namespace scl::md {

std::string_view take_given_id(std::string_view& heading) {
  const std::size_t open = heading.ends_with('}') ? heading.rfind("{#") : kNowhere;
  if (open == kNowhere || (open > 0 && heading[open - 1] == '\\')) return {};
  const std::string_view id = strip(heading.substr(open + 2, heading.size() - open - 3));
  if (!consists_of(id, [](char c) { return is_word(c) || has("-:.", c) || !is_ascii(c); })) return {};
  heading = strip(heading.substr(0, open));
  return id;
}

std::string Anchors::make(std::string_view words) {
  std::string stem;
  for (std::size_t at = 0; at < words.size();) {
    const std::size_t begin = at;
    const char32_t character = next_character(words, at);
    if (character == ' ' || character == '-') stem += '-';
    if (is_part_of_word(character)) append_lower_case(stem, words, begin);
  }
  if (stem.empty()) stem = "heading";
  auto [entry, is_new] = repeats_.emplace(stem, 0);
  std::string id = stem;
  while (!is_new) {
    id = stem + "-" + std::to_string(++entry->second);
    is_new = repeats_.emplace(id, 0).second;
  }
  return id;
}

}  // namespace scl::md
