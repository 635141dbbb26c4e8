#include "interp/formats/markdown.hpp"

#include "interp/base/encoding.hpp"
#include "interp/formats/fragments.hpp"
#include "interp/formats/front_matter.hpp"
#include "interp/formats/markdown/block_writer.hpp"

namespace scl {
namespace {

// The text as the block reader wants it. Most texts are so already, and need no copy.
std::string_view with_plain_lines(std::string_view text, std::pmr::string& copy) {
  const bool plain = !has(text, '\r') && !has(text, '\0') && is_utf8(text);
  if (plain && (text.empty() || text.ends_with('\n'))) return text;
  copy.reserve(text.size() + 1);
  if (plain) copy = text;
  for (std::size_t at = copy.size(); at < text.size();) {
    const std::size_t begin = at;
    const char32_t character = next_character(text, at);
    if (character == '\r') {
      if (text.substr(at, 1) != "\n") copy += '\n';
    } else {
      copy += character == 0 || character == kBadByte ? kReplacementCharacter : text.substr(begin, at - begin);
    }
  }
  if (!copy.ends_with('\n')) copy += '\n';
  return copy;
}

}  // namespace

std::string markdown_to_html(Heap& heap, std::string_view text, const MarkdownOptions& options) {
  if (text.size() > kMaxFragmentBytes) fail_large_fragment();
  std::pmr::string copy(&heap);
  md::Document document(heap, split_front_matter(heap, with_plain_lines(text, copy), options.trusted).body);
  md::read_blocks(document, options.trusted);
  std::string html;
  html.reserve(text.size() + text.size() / 2);
  md::write_blocks(document, options, html);
  return html;
}

}  // namespace scl
