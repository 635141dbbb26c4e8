// Markdown as GitHub reads it: CommonMark with tables, strikethrough, task lists, bare links and footnotes.
// Time and memory grow in step with the text, whatever it holds, and the run's limits on both apply throughout.
#pragma once

#include <string>
#include <string_view>

namespace scl {

class Heap;

struct MarkdownOptions {
  bool trusted = false;    // if not, raw HTML shows as text, and a link keeps only http, https, mailto and tel
  bool ids = false;        // headings get anchors
  bool highlight = false;  // fenced code is coloured
};

// Front matter is left out.
std::string markdown_to_html(Heap& heap, std::string_view text, const MarkdownOptions& options);

}  // namespace scl
