#include "interp/formats/csv.hpp"

#include <map>
#include <set>
#include <span>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::string_view kSeparators = ",;\t|";
constexpr std::size_t kSampleRows = 50;
constexpr std::size_t kMaxTitleRows = 5;

bool is_blank(const std::string& field) { return strip(field).empty(); }

std::size_t filled(const CsvRow& row) {
  return row.size() - static_cast<std::size_t>(std::ranges::count_if(row, is_blank));
}

[[noreturn]] void malformed(std::size_t line, std::string_view problem, std::string hint) {
  fail(Fault::Data, fmt::format("CSV line {}: {}", line, problem), std::move(hint));
}

// A line ends with LF, CRLF or CR.
std::string_view take_csv_line(std::string_view& text) {
  const std::string_view line = text.substr(0, skip_while(text, 0, [](char c) { return c != '\n' && c != '\r'; }));
  text.remove_prefix(line.size());
  text.remove_prefix(text.starts_with("\r\n") ? 2 : std::min<std::size_t>(text.size(), 1));
  return line;
}

}  // namespace

// How the first rows look with one separator.
struct CsvReader::Shape {
  std::size_t title_rows = 0;
  std::size_t columns = 0;
  std::size_t faults = 0;  // rows of another width than the header's, and a malformed one
};

bool CsvReader::Cursor::next(CsvRow& row) {
  while (!rest_.empty()) {
    row.clear();
    row_line_ = line_;
    for (char end = separator_; end == separator_;) {
      row.push_back(field());
      end = rest_.empty() ? '\n' : rest_[0];
      rest_.remove_prefix(std::min<std::size_t>(rest_.starts_with("\r\n") ? 2 : 1, rest_.size()));
    }
    ++line_;
    if (filled(row) > 0) return true;
  }
  return false;
}

std::string CsvReader::Cursor::field() {
  const std::size_t start = skip_while(rest_, 0, [](char c) { return c == ' '; });
  if (rest_.substr(start, 1) == "\"") {
    rest_.remove_prefix(start + 1);
    return quoted_field();
  }
  const std::size_t end = skip_while(rest_, 0, [this](char c) { return c != separator_ && c != '\n' && c != '\r'; });
  std::string text(rest_.substr(0, end));
  rest_.remove_prefix(end);
  return text;
}

std::string CsvReader::Cursor::quoted_field() {
  const std::size_t opening_line = line_;
  std::string text;
  for (;;) {
    const std::size_t mark = rest_.find('"');
    if (mark == kNowhere) malformed(opening_line, "a quoted field never ends", "close it with \"");
    text += rest_.substr(0, mark);
    rest_.remove_prefix(mark + 1);
    if (!rest_.starts_with('"')) break;
    text += '"';
    rest_.remove_prefix(1);
  }
  line_ += static_cast<std::size_t>(std::ranges::count(text, '\n'));
  rest_.remove_prefix(skip_while(rest_, 0, [](char c) { return c == ' '; }));
  if (!rest_.empty() && rest_[0] != separator_ && rest_[0] != '\n' && rest_[0] != '\r') {
    malformed(line_, "text follows the closing quote of a field", "write a quote inside a field as \"\"");
  }
  return text;
}

// Rows at the top that fill only their first cell are taken for a title, if most rows below are as wide as the one
// that would then be the header. So is a single row that is much narrower than all the others, when those agree.
CsvReader::Shape CsvReader::shape_of(Cursor cursor, bool may_have_title) {
  std::vector<CsvRow> rows;
  std::size_t malformed_rows = 0;
  try {
    for (CsvRow row; rows.size() < kSampleRows && cursor.next(row);) rows.push_back(row);
  } catch (const Error&) {  // the rows so far decide; reading will report it
    malformed_rows = 1;
  }
  if (rows.empty()) return {};
  const auto rows_as_wide_as = [&rows](std::size_t first) {
    return static_cast<std::size_t>(
        std::ranges::count(std::span(rows).subspan(first), rows[first].size(), &CsvRow::size));
  };
  std::size_t header = 0;
  while (header < kMaxTitleRows && header + 1 < rows.size() && filled(rows[header]) == 1 &&
         !is_blank(rows[header][0])) {
    ++header;
  }
  const std::size_t below = rows.size() - header;
  if (filled(rows[header]) == 1 || rows_as_wide_as(header) * 2 <= below || (header > 1 && below == 1)) header = 0;
  if (header == 0 && rows.size() > 3 && rows[0].size() + 1 < rows[1].size() && rows_as_wide_as(1) == rows.size() - 1) {
    header = 1;
  }
  if (!may_have_title) header = 0;
  return {header, rows[header].size(), rows.size() - header - rows_as_wide_as(header) + malformed_rows};
}

CsvReader::Cursor CsvReader::open(std::string_view text, const CsvOptions& options) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  char separator = options.separator;
  std::size_t skip = options.skip.value_or(0);
  std::string_view rest = text;
  std::string_view first = take_csv_line(rest);
  if (first.size() == 7 && first.starts_with('"') && first.ends_with('"')) first = first.substr(1, 5);
  if (first.size() >= 5 && starts_ignoring_case(first, "sep=") && first.find_first_not_of(first[4], 4) == kNowhere) {
    separator = first[4];
    skip = std::max<std::size_t>(skip, 1);
  }
  std::size_t line = 1;
  for (; line <= skip && !text.empty(); ++line) take_csv_line(text);
  if (separator != 0) return {text, separator, line};

  // The separator that gives the most regular table wins; then the one with the earliest header, then the widest.
  const auto merit = [](const Shape& shape) {
    return std::tuple(shape.columns > 1, kSampleRows + 1 - shape.faults, kMaxTitleRows - shape.title_rows,
                      shape.columns);
  };
  Shape best;
  char rival = 0;
  for (const char candidate : kSeparators) {
    const Shape shape = shape_of({text, candidate, line}, !options.skip);
    if (separator == 0 || merit(shape) > merit(best)) {
      best = shape;
      separator = candidate;
      rival = 0;
    } else if (shape.columns > 1 && merit(shape) == merit(best)) {
      rival = candidate;
    }
  }
  if (rival != 0) {
    malformed(line, fmt::format("both {} and {} could be the separator", quote({&separator, 1}), quote({&rival, 1})),
              R"(say which with from_csv's option ["separator": ";"], or a first line such as sep=;)");
  }
  return {text, separator, line};
}

CsvReader::CsvReader(std::string_view text, const CsvOptions& options)
    : cursor_(open(text, options)), has_header_(options.header) {
  if (!has_header_) return;
  for (std::size_t rows = shape_of(cursor_, !options.skip).title_rows + 1; rows > 0; --rows) {
    if (!cursor_.next(header_)) header_.clear();
  }
  check_header();
}

void CsvReader::check_header() {
  while (!header_.empty() && is_blank(header_.back())) header_.pop_back();
  std::set<std::string_view> seen;
  for (std::string& name : header_) {
    name = std::string(strip(name));
    if (!seen.insert(name).second) {
      malformed(
          cursor_.row_line(), name.empty() ? "two columns have no name" : "two columns are named " + quote(name),
          R"(give each column a name of its own, or read the rows as lists with from_csv's option ["header": false]; )"
          R"(["skip": n] leaves out n lines above the header)");
    }
  }
}

bool CsvReader::next(CsvRow& row) {
  if (!cursor_.next(row)) return false;
  if (!has_header_) return true;
  while (row.size() > header_.size() && is_blank(row.back())) row.pop_back();
  if (row.size() > header_.size()) {
    const char separator = cursor_.separator();
    malformed(
        cursor_.row_line(), fmt::format("{}, but the header has {}", count_of(row.size(), "field"), header_.size()),
        fmt::format(R"(put quotes round a field that holds {}; or give from_csv the option ["skip": n] for n lines )"
                    R"(above the header, or ["header": false] if there is none)",
                    quote({&separator, 1})));
  }
  row.resize(header_.size());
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
