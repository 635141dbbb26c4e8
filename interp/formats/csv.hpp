// CSV as spreadsheets save it: commas, semicolons, tabs or bars, a `sep=` line, comments and a title above the header,
// empty rows, and columns with no name. What the options leave open is guessed; docs/formats.md gives the rules.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "interp/base/error.hpp"
#include "interp/formats/csv/cursor.hpp"

namespace scl {
namespace csv {
struct Layout;
}  // namespace csv

using CsvRow = std::vector<std::string>;

// An option that is given is never doubted. Each of the three characters may be csv::kNoMark.
struct CsvOptions {
  std::optional<char> separator{};
  std::optional<char> quote{};
  std::optional<char> escape{};
  std::optional<std::size_t> skip{};  // lines at the top; if absent, comments and a title are detected
  std::optional<bool> header{};
  std::optional<bool> trim{};  // if absent, all cells are trimmed if the first row is padded, and else only numbers
};

// Malformed or ambiguous input throws an Error that names the line. The text must outlive the reader.
class CsvReader {
 public:
  explicit CsvReader(std::string_view text, const CsvOptions& options = {});

  // Warnings with no place, for the guesses that could be wrong. Each names the line, and the option that settles it.
  const std::vector<Diagnostic>& doubts() const { return doubts_; }

  // The names as they are written, and with `_2`, `_3` and so on after those that repeat.
  const CsvRow& header() const { return header_; }
  CsvRow distinct_names() const;

  // The next row that is not empty, as wide as the header if there is one. False at the end.
  bool next(CsvRow& row);

 private:
  CsvReader(csv::Layout layout, const CsvOptions& options);
  void read_header();
  bool next_cells();
  void check_width() const;

  csv::Cursor cursor_;
  std::vector<Diagnostic> doubts_;
  bool has_header_;
  std::optional<bool> trim_;
  CsvRow header_;
  std::size_t header_cells_ = 0;  // with all the empty ones at its end
  std::size_t named_width_ = 0;   // with none of them
  csv::Cells cells_;
};

// Appends one field, in quotes if it needs them.
void append_csv_field(std::string& out, std::string_view field);

// Whether a spreadsheet would run this cell.
bool starts_formula(std::string_view field);

}  // namespace scl
