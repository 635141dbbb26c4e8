// The fields at the top of a Markdown text: YAML between `---` lines, TOML between `+++` lines, or a JSON object.
#pragma once

#include <string_view>
#include <vector>

#include "interp/base/error.hpp"
#include "interp/vm/value.hpp"

namespace scl {

enum class FieldSyntax : std::uint8_t { Yaml, Toml, Json };

struct FrontMatter {
  std::string_view fields;  // empty if there are none
  std::string_view body;
  FieldSyntax syntax = FieldSyntax::Yaml;
  std::size_t first_line = 2;  // of the fields
};

// Prose between two rules is not front matter. Unless the text is `trusted`, nor are lines that could be headings.
// JSON that is malformed, or is all of a text that is not trusted, is both the fields and the start of the body.
FrontMatter split_front_matter(Heap& heap, std::string_view text, bool trusted);

// A map, whose keys and texts are outside text. A field that is malformed is read as its text. Where that may not be
// what its writer meant, `doubts` gets the reason. Fields past the limits of YAML or TOML throw an Error.
// `exact` is as for parse_toml.
Value read_front_matter(Heap& heap, const FrontMatter& matter, std::vector<Diagnostic>& doubts, bool exact = false);

}  // namespace scl
