#include "interp/formats/csv/shape.hpp"

#include <utility>

namespace scl::csv {
namespace {

constexpr std::size_t kMaxTitleRows = 20;

Shape sample_from(Position start, Marks marks) {
  Shape shape{.marks = marks};
  Cursor cursor(start, marks);
  std::size_t next_line = start.line;
  for (Cells cells; shape.rows.size() < kSampleRows && cursor.next(cells); next_line = cursor.position().line) {
    shape.rows.push_back({cells, cursor.row_start(), cursor.row_start().line > next_line});
  }
  shape.is_malformed = cursor.flaw() != Flaw::None;
  return shape;
}

std::size_t rows_as_wide_as_first(std::span<const Row> rows) {
  return static_cast<std::size_t>(
      std::ranges::count(rows, rows[0].cells.size(), [](const Row& row) { return row.cells.size(); }));
}

// Comments are taken line by line, as a quote in one means nothing.
Position after_comments(Position start) {
  Position end = start;
  for (Position at = start; !at.rest.empty();) {
    const std::string_view line = at.take_line();
    if (line.starts_with('#')) {
      end = at;
    } else if (!strip(line).empty()) {
      break;
    }
  }
  return end;
}

bool opens_with_prose(const Cells& cells) { return has(strip(cells[0].text), ' '); }

// Whether a line that starts with # could be a row of the table below it, as `#id,name` and `#,name` are.
bool fits_table(const Cells& line, const Cells& below, Role role_below) {
  if (filled_count(line) < 2) return false;
  const bool is_prose = opens_with_prose(line);
  if (is_punctuated(line) &&
      (role_below == Role::Names || (is_prose && role_below == Role::Unknown && !is_punctuated(below)))) {
    return false;
  }
  return is_prose ? line.size() == below.size() || used_width(line) == used_width(below)
                  : line.size() >= used_width(below);
}

// In one column a comment looks like any cell, so it takes two lines of prose to tell.
Shape one_column_past_comments(Position start, Shape below) {
  Position at = start;
  if (!at.take_line().starts_with("# ")) return sample_from(start, below.marks);
  if (at.take_line().starts_with('#') && is_wording(below.rows[0].cells[0])) return below;
  Shape whole = sample_from(start, below.marks);
  if (is_wording(below.rows[0].cells[0])) whole.doubtfully_kept = start;
  return whole;
}

Shape sample_past_comments(Position start, Marks marks) {
  const Position end = after_comments(start);
  Shape below = sample_from(end, marks);
  if (end.line == start.line) return below;
  if (below.rows.empty()) return sample_from(start, marks);
  if (std::ranges::all_of(below.rows, [](const Row& row) { return row.cells.size() == 1; })) {
    return one_column_past_comments(start, std::move(below));
  }
  const Role role_below = judge_first_row(below.rows).role;
  std::optional<Position> first_kept;
  Cells cells;
  for (Position at = start; at.line < end.line;) {
    const Position here = at;
    const std::string_view line = at.take_line();
    if (strip(line).empty()) continue;
    if (!Cursor({line}, marks).next(cells) || !fits_table(cells, below.rows[0].cells, role_below)) {
      first_kept.reset();
    } else if (!first_kept) {
      first_kept = here;
    }
  }
  if (!first_kept) return below;
  Shape shape = sample_from(*first_kept, marks);
  if (shape.rows.empty()) return below;
  const bool is_prose = opens_with_prose(shape.rows[0].cells);
  if (is_prose && role_below == Role::Names) {
    below.doubtfully_dropped = first_kept;
    return below;
  }
  const bool is_alone = first_kept->line + 1 == end.line;
  if (role_below == Role::Names || (is_prose && (role_below == Role::Unknown || !is_alone))) {
    shape.doubtfully_kept = first_kept;
  }
  return shape;
}

// Rows at the top that fill only their first cell may be a title, if most rows below are as wide as the one that would
// then be the header. So may a single row that is much narrower than all the others, when those agree.
std::size_t count_possible_titles(std::span<const Row> rows) {
  std::size_t count = 0;
  while (count < kMaxTitleRows && count + 1 < rows.size() && used_width(rows[count].cells) == 1) ++count;
  const std::span<const Row> table = rows.subspan(count);
  if (count > 0 && filled_count(table[0].cells) > 1 && rows_as_wide_as_first(table) * 2 > table.size() &&
      (count == 1 || table.size() > 1)) {
    return count;
  }
  const bool is_narrow = rows.size() > 3 && rows[0].cells.size() + 1 < used_width(rows[1].cells);
  return is_narrow && rows_as_wide_as_first(rows.subspan(1)) == rows.size() - 1 ? 1 : 0;
}

bool reads_as_title(const Row& row) {
  const std::string_view text = strip(row.cells[0].text);
  return text.starts_with('#') || (filled_count(row.cells) == 1 && std::ranges::count(text, ' ') >= 2);
}

bool reads_as_name(const Row& row) {
  return consists_of(strip(row.cells[0].text), [](char c) { return is_word(c) && to_lower(c) == c; });
}

// A possible title may also be the header: of one column whose cells hold the separator, or of columns with no names.
void weigh_titles(Shape& shape, std::size_t count) {
  const Row& top = shape.rows[0];
  const std::span<const Row> table = std::span(shape.rows).subspan(count);
  const Role role = judge_first_row(table).role;
  const bool is_set_off = table[0].follows_gap;
  const bool is_padded = top.cells.size() == table[0].cells.size();
  const auto is_one_cell = [&shape](const Row& row) { return could_be_one_cell(row, shape.marks.separator); };
  const bool could_be_one_column = top.cells.size() == 1 && is_wording(top.cells[0]) && is_one_cell(table[0]) &&
                                   2 * std::ranges::count_if(table, is_one_cell) >= std::ssize(table);
  if (could_be_one_column && role != Role::Names && !is_set_off) return;
  const bool is_worded = reads_as_title(top) && (is_padded || table[0].cells.size() > 2);
  const bool is_apart = is_set_off || is_worded;
  const bool is_sure = role == Role::Names ? is_apart || !(could_be_one_column || reads_as_name(top))
                                           : role == Role::Unknown && is_apart && !could_be_one_column;
  if (!is_sure) shape.doubtfully_dropped = top.start;
  if (is_padded && role == Role::Data && count == 1 && !is_apart) {
    shape.doubtfully_kept = std::exchange(shape.doubtfully_dropped, std::nullopt);
  } else {
    shape.titles = count;
  }
}

}  // namespace

bool could_be_one_cell(const Row& row, char separator) {
  if (row.cells.size() == 1) return true;
  if (separator == '\t' || std::ranges::any_of(row.cells, &Cell::is_quoted)) return false;
  return is_punctuated(row.cells) || (row.cells.size() <= 3 && is_amount(strip(Position(row.start).take_line())));
}

Shape shape_of(Position start, Marks marks, bool may_have_preamble) {
  Shape shape = may_have_preamble ? sample_past_comments(start, marks) : sample_from(start, marks);
  if (shape.rows.empty()) return shape;
  if (const std::size_t count = may_have_preamble ? count_possible_titles(shape.rows) : 0; count > 0) {
    weigh_titles(shape, count);
  }
  shape.faults = shape.table().size() - rows_as_wide_as_first(shape.table()) + (shape.is_malformed ? 1 : 0);
  return shape;
}

}  // namespace scl::csv
