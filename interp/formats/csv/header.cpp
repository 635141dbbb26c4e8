#include "interp/formats/csv/header.hpp"

#include <array>
#include <unordered_set>

namespace scl::csv {
namespace {

enum class Kind : std::uint8_t { Blank, Words, Amount, Date, Figures, Address };
constexpr std::size_t kKindCount = 6;
constexpr std::size_t kJudgedRows = 10;

// Digits with two marks among them, as a date has in any country.
bool has_shape_of_date(std::string_view text) {
  const std::string_view day = text.substr(0, skip_while(text, 0, [](char c) { return c != ' ' && c != 'T'; }));
  return day.size() >= 6 && std::ranges::count_if(day, is_digit) + 2 == std::ssize(day) &&
         std::ranges::count_if(day, [](char c) { return c == '-' || c == '.' || c == '/'; }) == 2;
}

Kind kind_of(const Cell& cell) {
  const std::string_view text = strip(cell.text);
  if (text.empty()) return Kind::Blank;
  if (!is_letter(text[0])) {
    if (has_shape_of_date(text)) return Kind::Date;
    if (is_amount(text)) return Kind::Amount;
    const bool figures = consists_of(text, [](char c) { return is_digit(c) || has(" .,:/+-()", c); });
    if (figures && std::ranges::any_of(text, is_digit)) return Kind::Figures;  // a time, a range or a phone number
  }
  const bool is_address = text.starts_with("http") ? has(text, "://") : has(text.substr(1), '@') && has(text, '.');
  return is_address && !has(text, ' ') ? Kind::Address : Kind::Words;
}

bool is_year(std::string_view text) {
  return text.size() == 4 && (text.starts_with("19") || text.starts_with("20")) && consists_of(text, is_digit);
}

struct Column {
  Kind kind = Kind::Blank;  // that of three quarters of its cells, or else words
  bool is_all_years = true;
  bool is_capitalised = true;
  std::size_t echoes = 0;  // cells that equal the one at its top
};

Column column_below(std::span<const Row> rows, std::size_t index) {
  Column column;
  std::array<std::size_t, kKindCount> counts{};
  std::size_t filled = 0;
  for (const Row& row : rows.subspan(1)) {
    if (index >= row.cells.size() || row.cells[index].is_blank()) continue;
    const std::string_view text = strip(row.cells[index].text);
    ++filled;
    ++counts.at(static_cast<std::size_t>(kind_of(row.cells[index])));
    column.is_all_years = column.is_all_years && is_year(text);
    column.is_capitalised = column.is_capitalised && to_lower(text[0]) != text[0];
    column.echoes += text == strip(rows[0].cells[index].text) ? 1 : 0;
  }
  if (filled == 0) return column;
  const auto* most = std::ranges::max_element(counts);
  column.kind = *most * 4 >= filled * 3 ? static_cast<Kind>(most - counts.data()) : Kind::Words;
  return column;
}

// As in `team,1,2,3`.
bool is_numbered(const Cells& cells) {
  std::size_t count = 0;
  std::int64_t last = 0;
  for (const Cell& cell : cells) {
    if (kind_of(cell) != Kind::Amount) continue;
    const std::int64_t number = parse_integer(strip(cell.text)).value_or(-1);
    if (number < 0 || (count++ > 0 && number - 1 != last)) return false;
    last = number;
  }
  return count >= 3 && count < cells.size();
}

std::string_view repeated_cell(const Cells& cells) {
  std::unordered_set<std::string_view> seen;
  for (const Cell& cell : cells) {
    if (!cell.is_blank() && !seen.insert(strip(cell.text)).second) return strip(cell.text);
  }
  return {};
}

// Where no column sets words against figures, letter case and repeats are all that is left to go by.
Verdict judge_words(const Cells& cells, std::string_view echoed, bool has_capitalised_column) {
  if (!echoed.empty()) return {Role::Data, echoed};
  if (const std::string_view repeated = repeated_cell(cells); !repeated.empty()) return {Role::Data, repeated};
  const bool in_small_letters = std::ranges::all_of(
      cells, [](const Cell& cell) { return cell.is_blank() || to_upper(strip(cell.text)[0]) != strip(cell.text)[0]; });
  return {in_small_letters && has_capitalised_column ? Role::Names : Role::Unknown};
}

}  // namespace

bool is_amount(std::string_view text) {
  if (!text.empty() && decimal_prefix(text) == text.size()) return true;
  if (text.starts_with('-')) text.remove_prefix(1);
  for (const std::string_view unit : {"$", "€", "£", "¥", "%"}) {
    if (text.starts_with(unit)) text = strip(text.substr(unit.size()));
    if (text.ends_with(unit)) text = strip(text.substr(0, text.size() - unit.size()));
  }
  return consists_of(text, [](char c) { return is_digit(c) || c == '.' || c == ','; }) && is_digit(text.back());
}

bool is_wording(const Cell& cell) { return kind_of(cell) <= Kind::Words; }

Verdict judge_first_row(std::span<const Row> rows) {
  rows = rows.first(std::min(rows.size(), kJudgedRows));
  const Cells& cells = rows[0].cells;
  const bool numbered = is_numbered(cells);
  std::size_t unlike = 0;
  std::size_t alike = 0;
  std::size_t periods = 0;  // years, dates and ranges, which name columns when there are several
  std::string_view example;
  std::string_view echoed;
  bool has_capitalised_column = false;
  for (std::size_t index = 0; index < cells.size(); ++index) {
    const Kind kind = kind_of(cells[index]);
    if (kind == Kind::Blank) continue;
    const std::string_view text = strip(cells[index].text);
    const Column column = column_below(rows, index);
    if (kind == Kind::Words && column.kind <= Kind::Words) {
      if (column.echoes > 1) echoed = text;
      has_capitalised_column |= column.kind == Kind::Words && column.is_capitalised;
    } else if (kind == Kind::Amount && is_year(text) && (column.kind == Kind::Blank || !column.is_all_years)) {
      ++periods;
    } else if (kind == Kind::Amount && numbered) {
      ++unlike;
    } else if (kind == column.kind || rows.size() == 1) {
      if (kind == Kind::Date) return {Role::Data, text};
      if (alike++ == 0) example = text;
    } else if (column.kind > Kind::Words) {
      ++(kind == Kind::Words ? unlike : periods);
    }
  }
  if (periods > 1) unlike += periods;
  if (alike > unlike) return {Role::Data, example};
  if (unlike > 0) return {unlike > alike ? Role::Names : Role::Unknown};
  return judge_words(cells, echoed, has_capitalised_column);
}

}  // namespace scl::csv
