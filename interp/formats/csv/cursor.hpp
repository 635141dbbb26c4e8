// Splits CSV into rows of cells, in a dialect that is already known. It copies nothing, and guesses nothing.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "interp/base/text.hpp"

namespace scl::csv {

constexpr char kNoMark = '\xFF';  // for a separator, quote or escape that the text does not use: UTF-8 has no such byte

struct Marks {
  char separator = ',';
  char quote = '"';
  char escape = kNoMark;
  bool trims = false;  // spaces at the start of a cell are passed over, even if a space is the separator
};

struct Cell {
  std::string_view text;  // without the quotes round it, but with its doubled quotes and its escapes
  bool is_quoted = false;
  bool follows_space = false;

  bool is_blank() const { return skip_while(text, 0, is_space) == text.size(); }
};

using Cells = std::vector<Cell>;

// How many cells are not blank, and how many there are up to the last of those.
std::size_t filled_count(const Cells& cells);
std::size_t used_width(const Cells& cells);

// Whether there is a separator between filled cells, and each has a space after it, as in a sentence.
bool is_punctuated(const Cells& cells);

// A place at the start of a line.
struct Position {
  std::string_view rest;
  std::size_t line = 1;

  // Removes and returns one line, which ends with LF, CRLF or CR. Quotes mean nothing to it.
  std::string_view take_line();
};

enum class Flaw : std::uint8_t { None, UnclosedQuote, TextAfterQuote };

class Cursor {
 public:
  Cursor(Position start, Marks marks) : at_(start), row_start_(start), marks_(marks) {}

  // The next row that is not empty. False at the end, and at a flaw, which position() then has the line of.
  bool next(Cells& cells);

  Flaw flaw() const { return flaw_; }
  const Marks& marks() const { return marks_; }
  Position position() const { return at_; }
  Position row_start() const { return row_start_; }

  // Puts what the cell stands for into `text`.
  void unescape(const Cell& cell, std::string& text) const;

 private:
  Cell cell();
  std::string_view quoted_text();
  bool ends_cell(char c) const { return c == marks_.separator || c == '\n' || c == '\r'; }
  std::size_t padding_ahead();
  bool is_escape_at(std::string_view text, std::size_t at) const;

  template <typename IsEnd>
  std::size_t find_unescaped(std::size_t from, IsEnd is_end) const;

  Position at_;
  Position row_start_;
  Marks marks_;
  Flaw flaw_ = Flaw::None;
  std::size_t after_padding_ = kNowhere;  // how much of the text follows the spaces that were counted last
};

}  // namespace scl::csv
