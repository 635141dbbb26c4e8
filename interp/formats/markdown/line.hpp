// A place in one line of Markdown. Indentation counts in columns, with a tab stop at every fourth, and a marker may
// take only a part of a tab.
#pragma once

#include "interp/formats/markdown/document.hpp"

namespace scl::md {

class Line {
 public:
  // The line that starts at `begin`. The text ends with a line end.
  Line(std::string_view text, std::size_t begin) : text_(text), at_(begin), end_(text.find('\n', begin)) { measure(); }

  std::size_t indent() const { return word_column_ - column_; }
  bool is_blank() const { return word_ == end_; }
  char first() const { return text_[word_]; }
  std::string_view words() const { return text_.substr(word_, end_ - word_); }  // all after the indentation
  std::size_t next_line() const { return end_ + 1; }

  // Moves over that many columns of indentation, or as many as there are.
  void skip_indent(std::size_t columns) {
    for (const std::size_t goal = column_ + std::min(columns, indent()); column_ < goal;) {
      const std::size_t next = column_after(at_, column_);
      inside_tab_ = next > goal;
      column_ = std::min(next, goal);
      if (!inside_tab_) ++at_;
    }
  }

  // Moves over the indentation and then that many bytes.
  void skip_marker(std::size_t bytes) {
    at_ = word_ + bytes;
    column_ = word_column_ + bytes;
    inside_tab_ = false;
    measure();
  }

  Piece rest() const {
    return {static_cast<std::uint32_t>(inside_tab_ ? at_ + 1 : at_), static_cast<std::uint32_t>(end_ + 1),
            static_cast<std::uint32_t>(inside_tab_ ? column_after(at_, column_) - column_ : 0)};
  }

 private:
  std::size_t column_after(std::size_t at, std::size_t column) const {
    return text_[at] == '\t' ? column / 4 * 4 + 4 : column + 1;
  }

  void measure() {
    word_column_ = column_;
    for (word_ = at_; text_[word_] == ' ' || text_[word_] == '\t'; ++word_) {
      word_column_ = column_after(word_, word_column_);
    }
  }

  std::string_view text_;
  std::size_t at_;
  std::size_t end_;
  std::size_t column_ = 0;
  std::size_t word_ = 0;  // where the indentation ends
  std::size_t word_column_ = 0;
  bool inside_tab_ = false;
};

}  // namespace scl::md
