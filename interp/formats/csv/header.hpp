// Whether a row of CSV holds the names of columns or is data, as far as the rows below it show.
#pragma once

#include <span>

#include "interp/formats/csv/cursor.hpp"

namespace scl::csv {

struct Row {
  Cells cells;
  Position start;
  bool follows_gap = false;  // an empty row is above it
};

enum class Role : std::uint8_t { Names, Data, Unknown };

struct Verdict {
  Role role = Role::Unknown;
  std::string_view evidence{};  // for data, a cell that is like those below it
};

// Judges the first of the rows, of which there is at least one. Words above a column of numbers, dates or addresses
// are a name. A number above numbers is data, unless it is a year or one of a series.
Verdict judge_first_row(std::span<const Row> rows);

// Such as `12`, `-1,50`, `$1,200.00` and `5 %`.
bool is_amount(std::string_view text);

// Whether a cell is text, as opposed to a number, a date, a time or an address.
bool is_wording(const Cell& cell);

}  // namespace scl::csv
