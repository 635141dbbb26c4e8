// Writes a document's blocks as HTML.
#pragma once

#include "interp/formats/markdown.hpp"
#include "interp/formats/markdown/document.hpp"

namespace scl::md {

void write_blocks(Document& document, const MarkdownOptions& options, std::string& html);

}  // namespace scl::md
