// Finds SteelBlue's tags in a page, and reads their flags.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "interp/base/source.hpp"

namespace scl::eval {

struct Flag {
  std::string name;   // in lower case
  SourceRange whole;  // with the blanks before it
  SourceRange value;  // inside its quotes
};

struct Tag {
  std::string name;  // in lower case; an end tag's starts with a slash
  SourceRange range;
  std::vector<Flag> flags;

  const Flag* find(std::string_view flag) const;
};

// The next of SteelBlue's tags at or after `from`; an <INPUT> counts only if it has a CHECK flag.
// A tag that never closes is reported, and ends the search.
std::optional<Tag> next_tag(Diagnostics& diagnostics, std::size_t from);

// Where the end tag of a container of code stands; nothing if there is none.
std::optional<SourceRange> find_end_tag(std::string_view page, std::size_t from, std::string_view name);

}  // namespace scl::eval
