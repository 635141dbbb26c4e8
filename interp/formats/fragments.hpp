// Smart insertion: what a file's content becomes when a binding names it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "interp/base/error.hpp"
#include "interp/vm/heap.hpp"

namespace scl {

constexpr std::size_t kMaxFragmentBytes = std::size_t{64} << 20;

[[noreturn]] void fail_large_fragment();

// Throws an Error if HTML of that size passes kMaxFragmentBytes or the run's memory.
inline void check_fragment_size(const Heap& heap, std::size_t bytes) {
  heap.require(bytes);
  if (bytes > kMaxFragmentBytes) fail_large_fragment();
}

// The HTML for a file of plain text, source code, Markdown or CSV; nothing for a file that is inserted as it is.
// Unless `trusted`, Markdown may hold no raw HTML. Malformed CSV throws an Error, and a guess about CSV that could be
// wrong adds a warning to `doubts`.
std::optional<std::string> convert_to_fragment(Heap& heap, std::string_view file_name, std::string_view text,
                                               bool trusted, std::vector<Diagnostic>& doubts);

// Paragraphs, lists, underlined headings, indented blocks and links.
std::string plain_text_to_html(std::string_view text);

// A <pre> with a <span> round each keyword, string, number and comment. Nothing if `extension` is no known language.
std::optional<std::string> highlight(const Heap& heap, std::string_view extension, std::string_view code);

// The same without the <pre>, for a language as Markdown's fences name it.
std::optional<std::string> highlight_language(const Heap& heap, std::string_view name, std::string_view code);

}  // namespace scl
