// The fields at the top of a Markdown text.
#pragma once

#include <string_view>

namespace scl {

class Heap;

struct FrontMatter {
  std::string_view fields;  // between the `---` or `+++` lines; empty if there are none
  std::string_view body;
};

FrontMatter split_front_matter(Heap& heap, std::string_view text, bool trusted);

}  // namespace scl
