// Markdown through md4c: CommonMark with tables, strikethrough, task lists and bare links.
#pragma once

#include <string>
#include <string_view>

namespace scl {

constexpr std::size_t kMaxFragmentBytes = std::size_t{64} << 20;  // references and tables can multiply a small input

// Front matter is left out. Unless `trusted`, raw HTML shows as text and links lose schemes other than http, https,
// mailto and tel.
std::string markdown_to_html(std::string_view text, bool trusted);

struct FrontMatter {
  std::string_view fields;  // between the `---` or `+++` lines; empty if there are none
  std::string_view body;
};

FrontMatter split_front_matter(std::string_view text);

}  // namespace scl
