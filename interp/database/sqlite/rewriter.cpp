#include "interp/database/sqlite/rewriter.hpp"

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/database/sqlite/functions.hpp"

namespace scl {
namespace {

// With V for the value, T for scl_twin(V), and X for the other side.
enum class Change : char {
  None,
  ToNumber,         // scl_like(V, 0)
  ToText,           // scl_like(V, '')
  ToOffset,         // (V + 0), as a window's frame may call no function
  Follow,           // X < scl_like(V, X), which converts row by row
  FollowIndexed,    // (X in (V, T) and X = scl_like(V, X))
  Twin,             // X in (V, T)
  TwinUnconverted,  // +X in (V, T), as a column of text would take the number 7 for the text 7, where V is 007
  Either,           // (V in X or T in X)
  Guard,            // (X < V and scl_comparable(V, X))
  GuardNumber,      // the same with V as a number
};

bool spells_number(std::string_view text) {
  text = strip(text);
  return !text.empty() && decimal_prefix(text) == text.size();
}

bool is_plain_integer(std::string_view text) {
  const std::optional<std::int64_t> number = parse_integer(text);
  return number && std::to_string(*number) == text;
}

// For a value that may be a number or a text, beside something whose type may differ from row to row.
Change change_by_row(const MarkUse& use, const Value& value) {
  const bool may_misconvert = (use.side == SqlType::Typed || use.side == SqlType::Unknown) && value.is_text() &&
                              !is_plain_integer(value.text());
  if (use.relation == Relation::Equal) return Change::FollowIndexed;
  if (use.relation != Relation::Among && use.relation != Relation::NotAmong) return Change::Follow;
  if (use.is_first) return may_misconvert ? Change::Follow : Change::Either;
  return may_misconvert ? Change::TwinUnconverted : Change::Twin;
}

// A number is neither before nor after a word or a date, though 0 may stand for a time before every date.
Change change_to_compare(const MarkUse& use, const Value& value) {
  const bool is_numeric = !value.is_text() || spells_number(value.text());
  if (use.relation == Relation::Order && !is_numeric) {
    // SQLite itself finds no number after a text. A guard costs as much as the rest of counting a row.
    return use.side == SqlType::Date && use.is_lower_bound && !use.is_negated ? Change::None : Change::Guard;
  }
  if (use.relation == Relation::Order && use.side == SqlType::Date && !use.is_indirect) {
    const bool is_zero = value.is_text() ? value.text() == "0" : value.as_number() == 0;
    return is_zero ? Change::None : Change::GuardNumber;
  }
  // A stored text is not taken for a number, but a view's column may be text by its nature.
  if (!value.is_text()) return use.side == SqlType::Unknown ? change_by_row(use, value) : Change::None;
  const bool varies = is_numeric ? use.is_indirect || (use.side >= SqlType::Typed && !use.is_converted)
                                 : use.side == SqlType::Boolean && truth_of_word(value.text());
  return varies ? change_by_row(use, value) : Change::None;
}

// `among_numbers` says that another mark at the same meeting has a number.
Change change_for(const MarkUse& use, const Value& value, bool among_numbers) {
  if (value.is_null()) return Change::None;
  if (use.relation == Relation::Alike && use.side == SqlType::Text)
    return value.is_text() ? Change::None : Change::ToText;
  if (use.relation <= Relation::Extreme && use.side != SqlType::None) return change_to_compare(use, value);
  if (!value.is_text() || !spells_number(value.text())) return Change::None;
  if (use.relation == Relation::Frame) return Change::ToOffset;
  return use.side != SqlType::None || among_numbers ? Change::ToNumber : Change::None;
}

bool may_need_change(const MarkUse& use) {
  if (use.relation == Relation::Frame) return true;
  if (use.relation > Relation::Extreme || use.value.size() == 0 || use.side == SqlType::Text) return false;
  if (use.side == SqlType::None) return true;
  return use.other.size() > 0 && (use.relation == Relation::Order || use.is_indirect || use.side == SqlType::Boolean ||
                                  (use.side >= SqlType::Typed && !use.is_converted));
}

// SQLite gives a plain `?`, and a name when it first meets it, the number after the highest so far.
std::vector<std::size_t> sources_of_marks(std::span<const SqlToken> tokens) {
  std::vector<std::size_t> sources(tokens.size());
  std::unordered_map<std::string_view, std::size_t> named;
  std::size_t highest = 0;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    if (tokens[at].kind != SqlKind::Mark) continue;
    const std::string_view text = tokens[at].text;
    const std::size_t number = text[0] == '?'
                                   ? static_cast<std::size_t>(parse_integer(text.substr(1)).value_or(highest + 1))
                                   : named.try_emplace(text, highest + 1).first->second;
    highest = std::max(highest, number);
    sources[at] = number - 1;
  }
  return sources;
}

}  // namespace

// Text to put round some tokens.
struct SqliteRewriter::Insertion {
  TokenRange range;
  std::string before;
  std::string after;
};

SqliteRewriter::SqliteRewriter(std::string_view sql, const ColumnTypes& columns)
    : sql_(sql), tokens_(sql_tokens(sql_, SqlDialect::Sqlite)), sources_(sources_of_marks(tokens_)) {
  const MarkUses found = find_mark_uses(tokens_, columns);
  // A mark that has one type for the whole statement is converted where it stands, as if it met a value of that type.
  for (std::size_t at = 0; at < tokens_.size(); ++at) {
    const TokenRange mark{at, at + 1};
    if (found.types[at] != SqlType::None)
      uses_.push_back({.relation = Relation::Alike, .mark = at, .side = found.types[at], .whole = mark, .value = mark});
  }
  std::ranges::copy_if(found.uses, std::back_inserter(uses_), may_need_change);
  depends_on_types_ =
      std::ranges::any_of(found.uses, [](const MarkUse& use) { return use.relation <= Relation::Alike; });
}

std::string SqliteRewriter::plan_for(std::span<const Value> values) const {
  std::string plan;
  std::size_t meeting_end = 0;
  bool among_numbers = false;
  for (std::size_t at = 0; at < uses_.size(); ++at) {
    if (uses_[at].side == SqlType::None && at >= meeting_end) {
      among_numbers = false;
      for (meeting_end = at; meeting_end < uses_.size() && uses_[meeting_end].meeting == uses_[at].meeting;)
        among_numbers |= values[sources_[uses_[meeting_end++].mark]].is_number();
    }
    const Change change = change_for(uses_[at], values[sources_[uses_[at].mark]], among_numbers);
    if (change == Change::None) continue;
    plan.resize(uses_.size());
    plan[at] = static_cast<char>(change);
  }
  return plan;
}

// SQLite takes time in the square of their count to prepare numbered marks, so each becomes a plain one again.
SqliteRewriter::Rewritten SqliteRewriter::rewrite(std::string_view plan) const {
  const std::string numbered = render({0, tokens_.size()}, plan);
  Rewritten result;
  const auto* copied = numbered.data();
  for (const SqlToken& token : sql_tokens(numbered, SqlDialect::Sqlite)) {
    if (token.kind != SqlKind::Mark) continue;
    result.sql.append(copied, token.text.begin() + 1);
    result.sources.push_back(static_cast<std::size_t>(parse_integer(token.text.substr(1)).value_or(0)));
    copied = token.text.end();
  }
  result.sql += copied;
  return result;
}

// Those that add to a comparison leave it able to use an index.
void SqliteRewriter::add_insertions(std::size_t which, std::string_view plan,
                                    std::vector<Insertion>& insertions) const {
  const MarkUse& use = uses_[which];
  const auto change = static_cast<Change>(plan[which]);
  const auto convert = [&](const std::string& model) {
    insertions.push_back({use.value, " scl_like(", fmt::format(", {})", model)});
  };
  const auto value = [&] { return render(use.value, plan); };
  const auto twin = [&] { return fmt::format("scl_twin({})", value()); };
  const auto other = [&] { return render(use.other, plan); };
  switch (change) {
    case Change::None: return;
    case Change::ToNumber: return convert("0");
    case Change::ToText: return convert("''");
    case Change::ToOffset: return insertions.push_back({use.value, " (", " + 0)"});
    case Change::Follow: return convert(other());
    case Change::FollowIndexed:
      convert(other());
      return insertions.push_back({use.whole, fmt::format(" (({}) in ({}, {}) and ", other(), value(), twin()), ")"});
    case Change::Twin:
    case Change::TwinUnconverted:
      if (change == Change::TwinUnconverted) insertions.push_back({use.other, " +(", ")"});
      return insertions.push_back({use.value, "", ", " + twin()});
    case Change::Either: {
      const bool wanted = use.relation == Relation::Among;
      return insertions.push_back(
          {use.whole, " (",
           fmt::format(" {} {} {} {})", wanted ? "or" : "and", twin(), wanted ? "in" : "not in", other())});
    }
    case Change::Guard:
    case Change::GuardNumber: {
      const std::string test =
          fmt::format("scl_comparable({}, {})",
                      change == Change::Guard ? value() : fmt::format("scl_like({}, 0)", value()), other());
      // False and null make false, which NOT would turn into a match.
      if (use.is_negated) return insertions.push_back({use.whole, fmt::format(" iif({}, ", test), ", null)"});
      return insertions.push_back({use.whole, " (", fmt::format(" and {})", test)});
    }
  }
}

// The tokens, with the plan's changes to the meetings that lie wholly among them. Each mark is followed by the number
// of its value, as a copy of an expression must take the same values as the original.
std::string SqliteRewriter::render(TokenRange range, std::string_view plan) const {
  const std::size_t most_bytes = 64 * sql_.size() + kMegabyte / 16;
  std::vector<Insertion> insertions;
  std::size_t added_bytes = 0;
  // A list may have thousands of single marks that come here.
  for (std::size_t at = 0; at < plan.size() && range.size() > 1; ++at) {
    if (static_cast<Change>(plan[at]) == Change::None || !range.holds(uses_[at].whole)) continue;
    add_insertions(at, plan, insertions);
    if ((added_bytes += insertions.back().before.size() + insertions.back().after.size()) > most_bytes) {
      fail(Fault::Database, "the SQL nests too many comparisons with ? marks",
           "write cast(? as numeric) or cast(? as text) in them");
    }
  }
  std::ranges::stable_sort(insertions, {}, [](const Insertion& one) { return one.range.size(); });
  std::vector<std::string> pieces;
  for (std::size_t at = range.begin; at < range.end; ++at) {
    pieces.push_back(tokens_[at].kind == SqlKind::Mark ? fmt::format("?{}", sources_[at])
                                                       : std::string(tokens_[at].text));
  }
  for (const Insertion& insertion : insertions) {
    std::string& first = pieces[insertion.range.begin - range.begin];
    if (insertion.before == " +(" && first.starts_with(" +(")) continue;  // each item of a list asks for it
    first.insert(0, insertion.before);
    pieces[insertion.range.end - 1 - range.begin] += insertion.after;
  }
  std::string sql;
  for (std::size_t at = range.begin; at < range.end; ++at) {
    // The spacing stays, as it is part of an unnamed column's name.
    if (at > range.begin) sql.append(tokens_[at - 1].text.end(), tokens_[at].text.begin());
    sql += pieces[at - range.begin];
  }
  return sql;
}

}  // namespace scl
