// The ids of a document's headings, as GitHub makes them.
#pragma once

#include "interp/formats/markdown/document.hpp"

namespace scl::md {

// Takes a final `{#id}` off a heading's text, and gives the id. Empty if there is none.
std::string_view take_given_id(std::string_view& heading);

class Anchors {
 public:
  explicit Anchors(Heap& heap) : repeats_(&heap) {}

  // No id that make() gives will be this one.
  void reserve(std::string_view id) { repeats_.emplace(id, 0); }

  // The id for a heading of these words. A repeat gets `-1`, `-2` and so on.
  std::string make(std::string_view words);

 private:
  Document::Index<std::size_t> repeats_;
};

}  // namespace scl::md
