#include "interp/formats/csv/layout.hpp"

#include "interp/formats/csv/shape.hpp"

namespace scl::csv {
namespace {

constexpr std::string_view kUsualSeparators = ",;\t|";
constexpr std::string_view kRareSeparators = "#^~: ";
constexpr std::size_t kRareSampleBytes = 16384;

std::string at_line(std::size_t line, std::string_view problem) {
  return fmt::format("CSV line {}: {}", line, problem);
}

std::string shown(char mark) { return mark == '\t' ? "a tab" : quote({&mark, 1}); }

std::string separator_option(char separator) {
  return separator == '\t' ? R"(["separator": '\t'])" : fmt::format(R"(["separator": "{}"])", separator);
}

std::string quote_line(Position position) { return quote(position.take_line()); }

std::optional<char> declared_separator(Position start) {
  std::string_view first = start.take_line();
  if (first.size() == 7 && first.starts_with('"') && first.ends_with('"')) first = first.substr(1, 5);
  const bool declares =
      first.size() >= 5 && starts_ignoring_case(first, "sep=") && first.find_first_not_of(first[4], 4) == kNowhere;
  return declares ? std::optional(first[4]) : std::nullopt;
}

// Whether the cells hold another separator, other than in quotes or as the comma of a sentence or a number.
bool holds_bare(const Shape& shape, char other) {
  for (const Row& row : shape.table()) {
    for (const Cell& cell : row.cells) {
      const std::string_view text = cell.is_quoted ? "" : cell.text;
      for (std::size_t at = text.find(other); at != kNowhere; at = text.find(other, at + 1)) {
        const char after = at + 1 < text.size() ? text[at + 1] : ',';
        const bool is_in_number = at > 0 && is_digit(text[at - 1]) && is_digit(after);
        if (other != ',' || (after != ' ' && !is_in_number)) return true;
      }
    }
  }
  return false;
}

// The most regular table wins; then the one with the earliest header, one that has a use for the quotes, and the
// widest. But a reading that drops a line and is then left with no header loses to any other.
auto merit(const Shape& shape) {
  const bool loses_header = shape.doubtfully_dropped && judge_first_row(shape.table()).role == Role::Data;
  const std::size_t line = shape.rows.empty() ? 0 : shape.table()[0].start.line;
  const bool has_quotes = std::ranges::any_of(
      shape.table(), [](const Row& row) { return std::ranges::any_of(row.cells, &Cell::is_quoted); });
  return std::tuple(shape.columns() > 1, !loses_header, kSampleRows + 1 - shape.faults, kNowhere - line, has_quotes,
                    shape.columns());
}

// The place of the first apostrophe, if every one has a backslash before it.
std::size_t find_escaped_apostrophes(std::string_view text) {
  const std::size_t first = text.find('\'');
  for (std::size_t at = first; at != kNowhere; at = text.find('\'', at + 1)) {
    if (at == 0 || text[at - 1] != '\\') return kNowhere;
  }
  return first;
}

class LayoutFinder {
 public:
  LayoutFinder(std::string_view text, const CsvOptions& options) : options_(options), start_{text} {
    if (text.starts_with("\xEF\xBB\xBF")) start_.rest.remove_prefix(3);
    const std::optional<char> declared = declared_separator(start_);
    separator_ = declared ? declared : options.separator;
    const std::size_t skip = std::max<std::size_t>(options.skip.value_or(0), declared ? 1 : 0);
    while (start_.line <= skip && !start_.rest.empty()) start_.take_line();
  }

  Layout find() {
    const Shape shape = separator_ ? shape_with(*separator_) : best_shape();
    if (shape.rows.empty()) return {start_, shape.marks};
    if (!separator_) doubt_other_separators(shape);
    doubt_quoting(shape);
    if (options_.header == false) return {start_, shape.marks, std::move(doubts_)};
    doubt_header(shape);
    return {shape.table()[0].start, shape.marks, std::move(doubts_)};
  }

 private:
  Marks marks_with(char separator) const {
    return {separator, options_.quote.value_or('"'), options_.escape.value_or(kNoMark), options_.trim == true};
  }

  Shape shape_with(char separator) const { return shape_of(start_, marks_with(separator), !options_.skip); }

  void doubt(std::size_t line, std::string_view problem, std::string hint) {
    doubts_.push_back({.message = at_line(line, problem), .hint = std::move(hint), .severity = Severity::Warning});
  }

  Shape best_shape() {
    std::vector<Shape> shapes;
    for (const char separator : kUsualSeparators) {
      if (has(start_.rest, separator)) shapes.push_back(shape_with(separator));
    }
    if (std::ranges::none_of(shapes, [](const Shape& shape) { return shape.columns() > 1; })) {
      // One column may hold the other separators as text. Its commas are text only if the first rows show that.
      shapes.insert(shapes.begin() + (has(start_.rest, ',') ? 1 : 0), shape_with(kNoMark));
    }
    Shape& best = *std::ranges::max_element(shapes, {}, merit);
    for (const Shape& rival : shapes) {
      if (&rival != &best && rival.columns() > 1) weigh_rival(best, rival);
    }
    return std::move(best);
  }

  void weigh_rival(const Shape& best, const Shape& rival) {
    const char other = rival.marks.separator;
    if (merit(rival) == merit(best)) {
      malformed(start_.line,
                fmt::format("both {} and {} could be the separator", shown(best.marks.separator), shown(other)),
                R"(say which with from_csv's option ["separator": ";"], or a first line such as sep=;)");
    }
    if (!rival.is_mostly_regular() || !holds_bare(best, other)) return;
    if (best.faults == 0 && rival.table()[0].start.line > best.table()[0].start.line) return;  // not in the header
    doubt_separator(best, other);
  }

  void doubt_separator(const Shape& shape, char other) {
    const bool is_single = shape.columns() == 1;
    doubt(shape.table()[0].start.line,
          fmt::format("{}, but {} could be the separator",
                      is_single ? "it was read as one column" : "it was split at " + shown(shape.marks.separator),
                      shown(other)),
          fmt::format("give from_csv the option {}, or {}", separator_option(other),
                      is_single ? R"(["separator": ""] for one column)" : separator_option(shape.marks.separator)));
  }

  // Whether it splits most rows, or any row into three cells that are no sentence. A table may start far down.
  bool splits_rows(char separator) const {
    if (!has(start_.rest, separator)) return false;
    std::ptrdiff_t lead = 0;
    Cursor cursor(start_, marks_with(separator));
    for (Row row; cursor.next(row.cells);) {
      row.start = cursor.row_start();
      const std::size_t filled = filled_count(row.cells);
      if (filled > 2 && !could_be_one_cell(row, separator)) return true;
      lead += filled > 1 ? 1 : -1;
    }
    return lead >= 0 && cursor.flaw() == Flaw::None;
  }

  // Any text has spaces and colons, so it takes three columns, and a header that is split too or is no name. Colons
  // must part more than a time, and spaces more than words.
  bool splits_evenly(const Shape& shape, char separator) const {
    const Row& header = shape.table()[0];
    Position start = header.start;
    const bool splits_header = std::ranges::count(Position(start).take_line(), separator) >= 2;
    if (!splits_header && (shape.columns() > 1 || is_wording(header.cells[0]))) return false;
    start.rest = start.rest.substr(0, kRareSampleBytes);
    const Shape other = shape_of(start, {.separator = separator, .trims = true}, false);
    const auto is_split = [&](const Row& row) {
      if (row.cells.size() < 3 || row.cells.size() <= shape.columns()) return false;
      if (separator == ' ') return !std::ranges::all_of(row.cells, is_wording);
      return row.cells.size() == other.columns() && std::ranges::any_of(row.cells, is_wording);
    };
    const std::span<const Row> below = other.table().subspan(std::min<std::size_t>(other.rows.size(), 1));
    return 2 * std::ranges::count_if(below, is_split) > std::ssize(below);
  }

  void doubt_other_separators(const Shape& shape) {
    for (const char other : shape.columns() == 1 ? kUsualSeparators : "") {
      if (splits_rows(other)) return doubt_separator(shape, other);
    }
    for (const char other : kRareSeparators) {
      if ((shape.columns() == 1 || !has(": ", other)) && splits_evenly(shape, other)) {
        return doubt_separator(shape, other);
      }
    }
  }

  void doubt_quoting(const Shape& shape) {
    const auto has_single_quotes = [](const Row& row) {
      return std::ranges::any_of(row.cells, [](const Cell& cell) {
        const std::string_view text = strip(cell.text);
        return !cell.is_quoted && text.size() > 1 && text.starts_with('\'') && text.ends_with('\'');
      });
    };
    const std::span<const Row> table = shape.table();
    if (!options_.quote && 2 * std::ranges::count_if(table, has_single_quotes) >= std::ssize(table)) {
      doubt(std::ranges::find_if(table, has_single_quotes)->start.line, "the single quotes round cells were kept",
            R"(give from_csv the option ["quote": "'"] to take them off, or ["quote": """"] to keep them)");
    }
    if (const std::size_t at = options_.escape ? kNowhere : find_escaped_apostrophes(start_.rest); at != kNowhere) {
      doubt(start_.line + static_cast<std::size_t>(std::ranges::count(start_.rest.substr(0, at), '\n')),
            "the backslash before an apostrophe was kept",
            R"(give from_csv the option ["escape": "\"] to take it off, or ["escape": ""] to keep it)");
    }
  }

  // Lines such as `Account,123` above a table pass for a header, but fill fewer cells than the true one.
  static const Row* likelier_header(std::span<const Row> table) {
    const Cells& first = table[0].cells;
    const bool is_odd = filled_count(first) < used_width(first) || !std::ranges::all_of(first, is_wording);
    for (std::size_t at = 1; at + 1 < table.size() && at < kSampleRows / 2; ++at) {
      const Cells& cells = table[at].cells;
      const bool is_fuller = filled_count(cells) > filled_count(first);
      const bool is_wider = is_fuller && used_width(cells) > used_width(first);
      const bool stands_out = at == 1 && (is_odd || table[1].follows_gap || cells.size() != first.size());
      if (!(is_wider || stands_out) || filled_count(cells) < 2 || !std::ranges::all_of(cells, is_wording)) continue;
      const Role role = judge_first_row(table.subspan(at)).role;
      if (role == Role::Names || (role == Role::Unknown && is_wider && table[at].follows_gap)) return &table[at];
    }
    return nullptr;
  }

  void doubt_header(const Shape& shape) {
    const std::size_t line = shape.table()[0].start.line;
    const std::size_t above = line - 1;
    if (const std::optional<Position> dropped = shape.doubtfully_dropped) {
      doubt(dropped->line, fmt::format("{} was left out as a title, but could be the header", quote_line(*dropped)),
            fmt::format(R"(give from_csv the option ["skip": {}] if it is a title; or to keep it, {})", above,
                        shape.rows[0].cells.size() == 1 ? R"(["separator": ""] for one column)"
                                                        : fmt::format(R"(["skip": {}])", dropped->line - 1)));
    }
    if (const std::optional<Position> kept = shape.doubtfully_kept) {
      doubt(kept->line, fmt::format("{} was taken for the header, but could be a title", quote_line(*kept)),
            fmt::format(R"(give from_csv the option ["skip": {}] to keep it, or ["skip": {}] to leave it out)",
                        kept->line - 1, kept->line));
    } else if (const Row* other = options_.skip ? nullptr : likelier_header(shape.table())) {
      doubt(line, fmt::format("it was taken for the header, but line {} could be that", other->start.line),
            fmt::format(R"(give from_csv the option ["skip": {}] to start there, or ["skip": {}] to start here)",
                        other->start.line - 1, above));
    }
    if (options_.header) return;
    if (const Verdict verdict = judge_first_row(shape.table()); verdict.role == Role::Data) {
      doubt(line, "the first row was taken for the header, but holds " + quote(verdict.evidence),
            R"(give from_csv the option ["header": false] if there is none, or ["header": true] if that is it)");
    }
  }

  const CsvOptions& options_;
  Position start_;
  std::optional<char> separator_;
  std::vector<Diagnostic> doubts_;
};

}  // namespace

Layout find_layout(std::string_view text, const CsvOptions& options) { return LayoutFinder(text, options).find(); }

void malformed(std::size_t line, std::string_view problem, std::string hint) {
  fail(Fault::Data, at_line(line, problem), std::move(hint));
}

}  // namespace scl::csv
