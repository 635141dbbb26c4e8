// The small pieces of Markdown's syntax. Each function looks at the start of its text. A length of 0 means no match.
#pragma once

#include <optional>

#include "interp/formats/markdown/document.hpp"

namespace scl::md {

constexpr std::size_t kMaxLabelBytes = 999;

constexpr bool is_gap(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_punctuation(char c) { return c > ' ' && c < 0x7F && !is_alphanumeric(c); }
constexpr char char_at(std::string_view text, std::size_t at) { return at < text.size() ? text[at] : '\0'; }

// How often the first character comes in a row.
constexpr std::size_t run_length(std::string_view text) {
  return skip_while(text, 0, [text](char c) { return c == text[0]; });
}

// `[label]`, with its brackets.
std::size_t label_length(std::string_view text);

// `[^label]`, with its brackets.
std::size_t note_label_length(std::string_view text);

// A label in the form in which labels are compared.
std::pmr::string folded_label(std::string_view label);

// `(url "title")`.
std::size_t scan_inline_target(std::string_view text, Target& target);

// `[label]: url "title"`, with its line end.
std::size_t scan_definition(std::string_view text, std::string_view& label, Target& target);

// `<scheme:...>` or `<name@host>`.
std::size_t autolink_length(std::string_view text);

// An opening or closing tag.
std::size_t tag_length(std::string_view text);

// If the line opens a block of HTML: the text that ends that block, which is empty for a blank line.
std::optional<std::string_view> html_block_end(std::string_view line, bool in_paragraph);
bool ends_html_block(std::string_view line, std::string_view end);

// The cells of a table's row.
class Cells {
 public:
  explicit Cells(std::string_view row);

  std::optional<std::string_view> next();

 private:
  std::string_view rest_;
};

// Whether `rule` is the rule under a table whose header is `header`.
bool starts_table(std::string_view header, std::string_view rule);

}  // namespace scl::md
