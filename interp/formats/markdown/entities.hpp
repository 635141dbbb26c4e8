// Character references and backslash escapes.
#pragma once

#include "interp/formats/markdown/document.hpp"

namespace scl::md {

class Entities {
 public:
  explicit Entities(Document& document) : document_(document), known_(&document.heap) {}

  // If the text starts with a reference, appends its characters and gives its length. Otherwise gives 0.
  std::size_t take(std::string_view text, std::string& out);

  // The text with its escapes and references resolved.
  std::string resolve(std::string_view text);

 private:
  Document& document_;
  Document::Index<std::string> known_;
};

}  // namespace scl::md
