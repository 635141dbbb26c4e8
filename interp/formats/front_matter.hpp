// The fields at the top of a Markdown text: YAML between `---` lines, or TOML between `+++` lines.
#pragma once

#include <string_view>
#include <vector>

#include "interp/base/error.hpp"
#include "interp/vm/value.hpp"

namespace scl {

struct FrontMatter {
  std::string_view fields;  // empty if there are none
  std::string_view body;
  bool is_toml = false;
};

// Prose between two rules is not front matter. Unless the text is `trusted`, nor are lines that could be headings.
FrontMatter split_front_matter(Heap& heap, std::string_view text, bool trusted);

// A map, whose keys and texts are outside text. A field that is malformed is read as its text. Where that may not be
// what its writer meant, `doubts` gets the reason. Fields past the limits of YAML or TOML throw an Error.
// `exact` is as for parse_toml.
Value read_front_matter(Heap& heap, const FrontMatter& matter, std::vector<Diagnostic>& doubts, bool exact = false);

}  // namespace scl
