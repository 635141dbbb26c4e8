// How the top of a CSV text looks with one separator: where its table starts, and how regular that is.
#pragma once

#include <optional>

#include "interp/formats/csv/header.hpp"

namespace scl::csv {

constexpr std::size_t kSampleRows = 50;

struct Shape {
  Marks marks;
  std::vector<Row> rows{};  // the first ones after any comments: titles, then the table
  std::size_t titles = 0;
  std::size_t faults = 0;  // rows of another width than the header's, and a malformed one
  bool is_malformed = false;

  // A line that could belong to the table, but was left out; or one that could be a title, but is the header.
  std::optional<Position> doubtfully_dropped{};
  std::optional<Position> doubtfully_kept{};

  std::span<const Row> table() const { return std::span(rows).subspan(titles); }
  std::size_t columns() const { return rows.empty() ? 0 : rows[titles].cells.size(); }
  bool is_mostly_regular() const { return faults * 2 < table().size(); }
};

// Whether the row's separators could be mere punctuation, as in `Printer, 2nd floor` or `1,50`.
bool could_be_one_cell(const Row& row, char separator);

// Comments and titles are looked for only if `may_have_preamble`.
Shape shape_of(Position start, Marks marks, bool may_have_preamble);

}  // namespace scl::csv
