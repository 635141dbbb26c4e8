// The characters that word processors, web pages and input methods put in place of those that a program needs.
#pragma once

#include <optional>
#include <string_view>

namespace scl {

struct Lookalike {
  std::string_view plain;    // what it stands for; a space, for one that cannot be seen
  std::string_view kind;     // in the plural
  std::string_view message;  // the same for all of its kind
  std::string_view cure;
};

std::optional<Lookalike> lookalike_of(char32_t character);

}  // namespace scl
