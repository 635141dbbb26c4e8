#include "interp/languages/habits.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr int kLongestPattern = 4;  // in tokens

}  // namespace

std::string_view form_for(std::string_view name, std::span<const ForeignNames> table) {
  for (const ForeignNames& row : table) {
    for (std::string_view rest = row.names; !rest.empty();) {
      if (take_until(rest, ' ') == name) return row.hint;
    }
  }
  return {};
}

// Offsets count tokens from the next one.
const Token& HabitParser::token_at(int offset) const {
  return offset < 0 ? behind(static_cast<std::size_t>(-offset)) : peek(static_cast<std::size_t>(offset));
}

bool HabitParser::has_line_end_before(int offset) const {
  const std::string_view gap =
      diagnostics().source().text({token_at(offset - 1).range.end, token_at(offset).range.begin});
  return gap.find_first_of("\r\n") != kNowhere;
}

// A guess from the tokens alone: where the line starts, or what follows the last end of a statement on it.
int HabitParser::statement_start(int inside) const {
  int start = inside;
  for (; token_at(start - 1).kind != TokenKind::End; --start) {
    if (is_one_of(token_at(start - 1).text, {";", "{", "}", "then"}) || has_line_end_before(start)) break;
  }
  return start;
}

// These two give the offset after the match. A symbol such as `+=` may be several tokens that touch.
std::optional<int> HabitParser::match_one(std::string_view wanted, int offset) const {
  const Token& first = token_at(offset);
  if (wanted == "COMMA") wanted = ",";
  if (offset < 0 && first.kind == TokenKind::End) return std::nullopt;
  if (wanted == "ANY" || (wanted == "TEXT" && first.kind == TokenKind::String) ||
      (wanted == "NAME" && first.kind == TokenKind::Word))
    return offset + 1;
  if (first.kind == TokenKind::Word)
    return equals_ignoring_case(first.text, wanted) ? std::optional(offset + 1) : std::nullopt;
  for (std::uint32_t end = first.range.begin; !wanted.empty(); ++offset) {
    const Token& token = token_at(offset);
    if (token.kind != TokenKind::Symbol || token.range.begin != end || !wanted.starts_with(token.text))
      return std::nullopt;
    wanted.remove_prefix(token.text.size());
    end = token.range.end;
  }
  return offset;
}

std::optional<int> HabitParser::match(std::string_view pattern, int offset) const {
  std::optional<int> end = offset;
  while (end && !pattern.empty()) end = match_one(take_until(pattern, ' '), *end);
  return end;
}

// Where the pattern fits, if it does. It never begins at the name of a variable, which may be any word.
std::optional<int> HabitParser::locate(std::string_view pattern, int start) const {
  if (pattern.starts_with("^ ")) {
    pattern.remove_prefix(2);
    const bool is_assigned = !has(pattern, ' ') && is_one_of(token_at(start + 1).text, {"=", "<-", "["});
    return !is_assigned && match(pattern, start) ? std::optional(start) : std::nullopt;
  }
  for (int at = -kLongestPattern; at <= 0; ++at) {
    const int end = match(pattern, at).value_or(0);
    if (token_at(at - 1).text != "$" && (pattern.ends_with(" ANY") ? end == 1 : end > 0)) return at;
  }
  return std::nullopt;
}

void HabitParser::explain(int start) {
  if (follows_a_habit()) throw Abandon();
  for (const Habit& habit : habits_.forms) {
    for (std::string_view pattern : split(habit.patterns, " , ")) {
      const std::optional<int> at = locate(pattern, start);
      if (!at) continue;
      if (pattern.starts_with("^ ")) pattern.remove_prefix(2);
      const int end = match_one(take_until(pattern, ' '), *at).value_or(*at + 1);
      const SourceRange range = token_at(*at).range.to(token_at(end - 1).range);
      const std::string_view text = diagnostics().source().text();
      quiet_until_ = text.find_first_of("\r\n", range.end);
      diagnostics().lost_definitions = true;
      abandon(range, fmt::format(fmt::runtime(habit.message), diagnostics().source().text(range)),
              std::string(habit.hint));
    }
  }
}

bool HabitParser::skip_foreign_comment() {
  if (peek().kind != TokenKind::Symbol) return false;
  for (const std::string_view opener : split(habits_.foreign_comments, " ")) {
    if (!match_one(opener, 0)) continue;
    const std::string_view text = diagnostics().source().text();
    const std::size_t begin = peek().range.begin;
    const std::size_t end =
        opener == "/*" ? std::min(text.find("*/", begin), text.size()) + 2 : text.find_first_of("\r\n", begin);
    diagnostics().error_once(SourceRange::between(begin, begin + opener.size()),
                             fmt::format("{} does not start a comment here", opener),
                             std::string(habits_.comment_hint));
    while (!at_end() && peek().range.begin < end) advance();
    return true;
  }
  return false;
}

void HabitParser::end_statement() {
  if (!at(";") && peek().kind != TokenKind::Invalid) explain(statement_start(-1));
  expect(";");
}

}  // namespace scl
