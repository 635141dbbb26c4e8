// Finds the spaces that web pages and word processors put into YAML, which look like ordinary ones but do not work.
#pragma once

#include <string_view>
#include <vector>

namespace scl {

struct OddSpace {
  std::size_t line = 0;  // from 0
  char32_t character = 0;
};

// The first one on each line that stands in its indentation, after a list's dash, or beside its first colon. They are
// in the order of their lines. Only the parser knows whether such a line is inside a quoted text or a block.
std::vector<OddSpace> find_odd_spaces(std::string_view yaml);

}  // namespace scl
