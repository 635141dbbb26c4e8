// CSV as spreadsheets save it: commas, semicolons, tabs or bars, a `sep=` line, a title above the header, empty rows.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace scl {

using CsvRow = std::vector<std::string>;

struct CsvOptions {
  char separator = 0;                 // detected if there is none
  std::optional<std::size_t> skip{};  // lines at the top; if absent, a title is detected
  bool header = true;
};

// Malformed or ambiguous input throws an Error that names the line. The text must outlive the reader.
class CsvReader {
 public:
  explicit CsvReader(std::string_view text, const CsvOptions& options = {});

  const CsvRow& header() const { return header_; }

  // The next row that is not empty, as wide as the header if there is one. False at the end.
  bool next(CsvRow& row);

 private:
  class Cursor {
   public:
    Cursor(std::string_view text, char separator, std::size_t line) : rest_(text), separator_(separator), line_(line) {}

    bool next(CsvRow& row);  // skips empty rows
    std::size_t row_line() const { return row_line_; }
    char separator() const { return separator_; }

   private:
    std::string field();
    std::string quoted_field();

    std::string_view rest_;
    char separator_;
    std::size_t line_;
    std::size_t row_line_ = 0;
  };

  struct Shape;
  static Shape shape_of(Cursor cursor, bool may_have_title);
  static Cursor open(std::string_view text, const CsvOptions& options);
  void check_header();

  Cursor cursor_;
  bool has_header_;
  CsvRow header_;
};

// Appends one field, in quotes if it needs them.
void append_csv_field(std::string& out, std::string_view field);

// Whether a spreadsheet would run this cell.
bool starts_formula(std::string_view field);

}  // namespace scl
