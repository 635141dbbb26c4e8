#include "interp/formats/csv.hpp"

#include <utility>

#include "interp/formats/csv/layout.hpp"

namespace scl {

CsvReader::CsvReader(std::string_view text, const CsvOptions& options)
    : CsvReader(csv::find_layout(text, options), options) {}

CsvReader::CsvReader(csv::Layout layout, const CsvOptions& options)
    : cursor_(layout.start, layout.marks),
      doubts_(std::move(layout.doubts)),
      has_header_(options.header.value_or(true)),
      trim_(options.trim) {
  if (csv::Cursor first = cursor_; !trim_.has_value() && first.next(cells_) && csv::is_punctuated(cells_)) trim_ = true;
  if (has_header_ && next_cells()) read_header();
}

// Columns at the right that have no name count only if some row fills them.
void CsvReader::read_header() {
  header_cells_ = cells_.size();
  named_width_ = csv::used_width(cells_);
  std::size_t width = named_width_;
  csv::Cursor ahead = cursor_;
  for (csv::Cells cells; width < header_cells_ && ahead.next(cells);) {
    width = std::clamp(csv::used_width(cells), width, header_cells_);
  }
  header_.resize(width);
  for (std::size_t at = 0; at < width; ++at)
    cursor_.unescape({strip(cells_[at].text), cells_[at].is_quoted}, header_[at]);
}

CsvRow CsvReader::distinct_names() const {
  struct Use {
    std::size_t last_number = 1;
    bool is_taken = false;
  };
  std::unordered_map<std::string_view, Use> uses;
  for (const std::string& name : header_) uses[name];
  CsvRow names = header_;
  for (std::string& name : names) {
    Use& use = uses.at(name);
    if (!std::exchange(use.is_taken, true)) continue;
    const std::string stem = std::move(name);
    do {
      name = fmt::format("{}_{}", stem, ++use.last_number);
    } while (uses.contains(name));
  }
  return names;
}

bool CsvReader::next_cells() {
  if (cursor_.next(cells_)) return true;
  if (cursor_.flaw() == csv::Flaw::None) return false;
  const bool is_unclosed = cursor_.flaw() == csv::Flaw::UnclosedQuote;
  csv::malformed(cursor_.position().line,
                 is_unclosed ? "a quoted field never ends" : "text follows the closing quote of a field",
                 fmt::format(R"({}; or give from_csv the option ["escape": "\"] if the file has \" for a quote, )"
                             R"(or ["quote": ""] if its quotes are only text)",
                             is_unclosed ? "close it" : "write a quote inside a field twice"));
}

// A row that runs past the header's last separator has most likely been shifted, so it may not fill unnamed columns.
void CsvReader::check_width() const {
  const std::size_t width = csv::used_width(cells_);
  if (width <= named_width_ || cells_.size() <= header_cells_) return;
  const char separator = cursor_.marks().separator;
  csv::malformed(
      cursor_.row_start().line,
      fmt::format("{}, but the header has {}", count_of(width, "field"),
                  width > header_cells_ ? header_cells_ : named_width_),
      fmt::format(R"(put quotes round a field that holds {}; or give from_csv the option ["skip": n] for n lines )"
                  R"(above the header, ["header": false] if there is none, or ["separator": ""] for one column)",
                  quote({&separator, 1})));
}

bool CsvReader::next(CsvRow& row) {
  if (!next_cells()) return false;
  if (has_header_) {
    check_width();
    cells_.resize(header_.size());
  }
  row.resize(cells_.size());
  for (std::size_t at = 0; at < row.size(); ++at) {
    csv::Cell cell = cells_[at];
    if (!cell.is_quoted && !cell.text.empty() && (is_space(cell.text.front()) || is_space(cell.text.back()))) {
      const std::string_view bare = strip(cell.text);
      if (trim_.has_value() ? *trim_ : !bare.empty() && decimal_prefix(bare) == bare.size()) cell.text = bare;
    }
    cursor_.unescape(cell, row[at]);
  }
  return true;
}

void append_csv_field(std::string& out, std::string_view field) {
  if (field.find_first_of(",;\t|\"\r\n") == kNowhere && strip(field) == field) {
    out += field;
    return;
  }
  out += '"';
  for (const char c : field) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

bool starts_formula(std::string_view field) {
  if (field.starts_with('\t') || field.starts_with('\r')) return true;
  field = strip(field);
  return !field.empty() && has("=+-@", field[0]) && !parse_decimal(field);
}

}  // namespace scl
