#include "interp/formats/csv/cursor.hpp"

#include <span>

namespace scl::csv {
namespace {

std::size_t line_end_length(std::string_view rest) {
  return rest.starts_with("\r\n") ? 2 : std::min<std::size_t>(rest.size(), 1);
}

std::size_t count_line_feeds(std::string_view text) { return static_cast<std::size_t>(std::ranges::count(text, '\n')); }

}  // namespace

std::size_t filled_count(const Cells& cells) {
  return cells.size() - static_cast<std::size_t>(std::ranges::count_if(cells, &Cell::is_blank));
}

std::size_t used_width(const Cells& cells) {
  std::size_t width = cells.size();
  while (width > 0 && cells[width - 1].is_blank()) --width;
  return width;
}

bool is_punctuated(const Cells& cells) {
  const std::span<const Cell> used = std::span(cells).first(used_width(cells));
  return used.size() > 1 && std::ranges::all_of(used.subspan(1), &Cell::follows_space);
}

std::string_view Position::take_line() {
  const std::string_view text = rest.substr(0, skip_while(rest, 0, [](char c) { return c != '\n' && c != '\r'; }));
  rest.remove_prefix(text.size());
  rest.remove_prefix(line_end_length(rest));
  ++line;
  return text;
}

// Before any other character the escape is itself, so the backslashes of a Windows path are not lost.
bool Cursor::is_escape_at(std::string_view text, std::size_t at) const {
  if (marks_.escape == kNoMark || text[at] != marks_.escape || at + 1 == text.size()) return false;
  const char next = text[at + 1];
  return next == marks_.escape || next == marks_.quote || next == marks_.separator || has("\"'\n", next);
}

template <typename IsEnd>
std::size_t Cursor::find_unescaped(std::size_t from, IsEnd is_end) const {
  if (marks_.escape == kNoMark) return skip_while(at_.rest, from, [is_end](char c) { return !is_end(c); });
  while (from < at_.rest.size() && !is_end(at_.rest[from])) from += is_escape_at(at_.rest, from) ? 2 : 1;
  return from;
}

// Where a space is the separator, counting a run of them again for each would be quadratic.
std::size_t Cursor::padding_ahead() {
  if (!at_.rest.starts_with(' ')) return 0;
  if (after_padding_ >= at_.rest.size()) {
    after_padding_ = at_.rest.size() - skip_while(at_.rest, 0, [](char c) { return c == ' '; });
  }
  return at_.rest.size() - after_padding_;
}

bool Cursor::next(Cells& cells) {
  while (!at_.rest.empty() && flaw_ == Flaw::None) {
    cells.clear();
    row_start_ = at_;
    for (bool more = true; more;) {
      cells.push_back(cell());
      if (flaw_ != Flaw::None) return false;
      more = at_.rest.starts_with(marks_.separator);
      at_.rest.remove_prefix(line_end_length(at_.rest));
    }
    ++at_.line;
    if (used_width(cells) > 0) return true;
  }
  return false;
}

Cell Cursor::cell() {
  const std::size_t padding = padding_ahead();
  if (padding < at_.rest.size() && at_.rest[padding] == marks_.quote) {
    at_.rest.remove_prefix(padding + 1);
    return {quoted_text(), true, padding > 0};
  }
  if (marks_.trims) at_.rest.remove_prefix(padding);
  const std::string_view text = at_.rest.substr(0, find_unescaped(0, [this](char c) { return ends_cell(c); }));
  at_.rest.remove_prefix(text.size());
  if (marks_.escape != kNoMark) at_.line += count_line_feeds(text);
  return {text, false, padding > 0};
}

std::string_view Cursor::quoted_text() {
  std::size_t end = 0;
  for (;; end += 2) {
    end = marks_.escape == kNoMark ? at_.rest.find(marks_.quote, end)
                                   : find_unescaped(end, [this](char c) { return c == marks_.quote; });
    if (end >= at_.rest.size()) {
      flaw_ = Flaw::UnclosedQuote;
      return {};
    }
    if (end + 1 == at_.rest.size() || at_.rest[end + 1] != marks_.quote) break;
  }
  const std::string_view text = at_.rest.substr(0, end);
  at_.line += count_line_feeds(text);
  at_.rest.remove_prefix(end + 1);
  if (marks_.separator != ' ') at_.rest.remove_prefix(padding_ahead());
  if (!at_.rest.empty() && !ends_cell(at_.rest[0])) flaw_ = Flaw::TextAfterQuote;
  return text;
}

void Cursor::unescape(const Cell& cell, std::string& text) const {
  if (marks_.escape == kNoMark && !(cell.is_quoted && has(cell.text, marks_.quote))) {
    text = cell.text;
    return;
  }
  text.clear();
  for (std::size_t at = 0; at < cell.text.size(); ++at) {
    if (is_escape_at(cell.text, at) || (cell.is_quoted && cell.text[at] == marks_.quote)) ++at;
    text += cell.text.substr(at, 1);
  }
}

}  // namespace scl::csv
