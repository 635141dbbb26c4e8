#include "interp/database/sqlite/mender.hpp"

#include <sqlite3.h>

#include <memory>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// With V for the value and X for the other side. Those that add to the comparison leave it able to use an index.
enum class Mend : char {
  None,
  Follow,         // X < scl_like(V, X)
  FollowIndexed,  // (X = scl_like(V, X) and X in (V, scl_like(V, 0)))
  AsText,         // X < scl_like(V, '')
  Either,         // (X = V or X = scl_like(V, 0))
  Guard,          // (X < V and scl_comparable(V, X))
};

bool starts_with_year(std::string_view text) { return skip_while(text, 0, is_digit) == 4 && text.substr(4, 1) == "-"; }

Mend mend_for(Relation relation, SqlSide side, const Value& value) {
  if (value.is_null() || side == SqlSide::Settled) return Mend::None;
  if (!value.is_text()) {
    if (side == SqlSide::TextAlias) return Mend::Follow;
    return side == SqlSide::Text ? Mend::AsText : Mend::None;
  }
  const bool typed = side == SqlSide::Numbers || side == SqlSide::Dates;
  if (side == SqlSide::Text || (typed && relation != Relation::Order)) return Mend::None;
  const std::string_view text = strip(value.text());
  if (text.empty() || decimal_prefix(text) != text.size()) {
    return relation == Relation::Order && (side != SqlSide::Dates || !starts_with_year(text)) ? Mend::Guard
                                                                                              : Mend::None;
  }
  if (typed) return Mend::None;
  if (relation == Relation::Among || relation == Relation::NotAmong) return Mend::Either;
  if (side == SqlSide::Plain && (relation == Relation::Equal || relation == Relation::Item)) return Mend::Either;
  return relation == Relation::Equal ? Mend::FollowIndexed : Mend::Follow;
}

std::string bare_name(const SqlToken& token) {
  if (token.kind != SqlKind::QuotedName && token.kind != SqlKind::String) return lower(token.text);
  std::string name;
  for (std::size_t at = 1; at + 1 < token.text.size(); at += token.text[at] == token.text.back() ? 2U : 1U) {
    name += to_lower(token.text[at]);
  }
  return name;
}

SqlSide side_of_yield(Yield yield, SqlSide text) {
  if (yield == Yield::Text) return text;
  return yield == Yield::Computed ? SqlSide::Plain : SqlSide::Unknown;
}

// Scopes are not followed: a name is everything that it stands for anywhere in the statement.
SqlSide side_of_name(const std::string& name, std::span<const SqlToken> tokens, std::span<const SqlAlias> aliases,
                     const SqliteMender::ColumnLookup& columns) {
  const auto is_alias = [&](const std::string& word) {
    return std::ranges::any_of(aliases, [&](const SqlAlias& one) { return bare_name(tokens[one.alias]) == word; });
  };
  SqlSide side = columns(name);
  for (const SqlAlias& alias : aliases) {
    if (bare_name(tokens[alias.alias]) != name) continue;
    SqlSide meant = side_of_yield(alias.yield, SqlSide::TextAlias);
    if (alias.yield == Yield::Name) {
      const std::string source = bare_name(tokens[alias.name]);
      if (source == name) continue;
      if (!is_alias(source)) meant = columns(source);
    }
    side = either_side(side, meant == SqlSide::Absent ? SqlSide::Unknown : meant);
  }
  return side == SqlSide::Absent ? SqlSide::Unknown : side;
}

// SQLite gives a plain `?`, and a name when it first meets it, the number after the highest so far.
std::vector<std::size_t> mark_numbers(std::span<const SqlToken> tokens) {
  std::vector<std::size_t> numbers(tokens.size());
  std::unordered_map<std::string_view, std::size_t> named;
  std::size_t highest = 0;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    if (tokens[at].kind != SqlKind::Mark) continue;
    const std::string_view text = tokens[at].text;
    numbers[at] = text[0] == '?' ? static_cast<std::size_t>(parse_integer(text.substr(1)).value_or(highest + 1))
                                 : named.try_emplace(text, highest + 1).first->second;
    highest = std::max(highest, numbers[at]);
  }
  return numbers;
}

bool is_sql_number(sqlite3_value* value) {
  return sqlite3_value_type(value) == SQLITE_INTEGER || sqlite3_value_type(value) == SQLITE_FLOAT;
}

// scl_like(value, model): the value as a number or as text, whichever the model is, if it can be one.
void convert_like(sqlite3_context* context, int /*count*/, sqlite3_value** arguments) {
  const bool to_number = is_sql_number(arguments[1]) && sqlite3_value_type(arguments[0]) == SQLITE_TEXT;
  const bool to_text = is_sql_number(arguments[0]) && sqlite3_value_type(arguments[1]) == SQLITE_TEXT;
  if (!to_number && !to_text) return sqlite3_result_value(context, arguments[0]);
  // Conversion works in place, and the statement goes on using the argument.
  const std::unique_ptr<sqlite3_value, decltype(&sqlite3_value_free)> copy(sqlite3_value_dup(arguments[0]),
                                                                           sqlite3_value_free);
  if (copy == nullptr) return sqlite3_result_error_nomem(context);
  if (to_text) {
    return sqlite3_result_text(context, reinterpret_cast<const char*>(sqlite3_value_text(copy.get())), -1,
                               SQLITE_TRANSIENT);
  }
  sqlite3_value_numeric_type(copy.get());
  sqlite3_result_value(context, copy.get());
}

// scl_comparable(value, other), for a value that spells no number: null beside a number, and otherwise true.
void is_comparable(sqlite3_context* context, int /*count*/, sqlite3_value** arguments) {
  if (!is_sql_number(arguments[1]) || is_sql_number(arguments[0])) sqlite3_result_int(context, 1);
}

}  // namespace

// Text to put round some tokens.
struct SqliteMender::Insertion {
  TokenRange range;
  std::string before;
  std::string after;
};

SqliteMender::SqliteMender(std::string_view sql, const ColumnLookup& columns)
    : sql_(sql), tokens_(sql_tokens(sql_, SqlDialect::Sqlite)), numbers_(mark_numbers(tokens_)) {
  const SqlFindings findings = find_comparisons(tokens_);
  StringMap<SqlSide> known;
  for (const SqlComparison& comparison : findings.comparisons) {
    SqlSide side = side_of_yield(comparison.yield, SqlSide::Text);
    if (comparison.yield == Yield::Name) {
      const auto [entry, fresh] = known.try_emplace(bare_name(tokens_[comparison.name]));
      if (fresh) entry->second = side_of_name(entry->first, tokens_, findings.aliases, columns);
      side = entry->second;
    }
    comparisons_.push_back(comparison);
    sides_.push_back(side);
  }
}

std::string SqliteMender::plan_for(std::span<const Value> values) const {
  std::string plan;
  for (std::size_t at = 0; at < comparisons_.size(); ++at) {
    const std::size_t index = numbers_[comparisons_[at].mark] - 1;
    const Mend mend =
        index < values.size() ? mend_for(comparisons_[at].relation, sides_[at], values[index]) : Mend::None;
    if (mend == Mend::None) continue;
    plan.resize(comparisons_.size());
    plan[at] = static_cast<char>(mend);
  }
  return plan;
}

std::string SqliteMender::rewrite(std::string_view plan) const { return render({0, tokens_.size()}, plan); }

void SqliteMender::add_insertions(std::size_t which, std::string_view plan, std::vector<Insertion>& insertions) const {
  const SqlComparison& comparison = comparisons_[which];
  const auto mend = static_cast<Mend>(plan[which]);
  const std::string value = render(comparison.value, plan);
  const auto other = [&] { return render(comparison.other, plan); };
  const auto wrap = [&](const std::string& addition) {
    insertions.push_back({comparison.whole, " (", addition + ")"});
  };
  const std::string number = fmt::format("scl_like({}, 0)", value);
  if (mend == Mend::Guard) return wrap(fmt::format(" and scl_comparable({}, {})", value, other()));
  if (mend != Mend::Either) {
    insertions.push_back({comparison.value, " scl_like(", fmt::format(", {})", mend == Mend::AsText ? "''" : other())});
    if (mend == Mend::FollowIndexed) wrap(fmt::format(" and ({}) in ({}, {})", other(), value, number));
  } else if (comparison.relation == Relation::Item) {
    insertions.push_back({comparison.value, "", ", " + number});
  } else if (comparison.relation == Relation::Equal) {
    wrap(fmt::format(" or ({}) = {}", other(), number));
  } else {  // a subquery is judged by its first row, as a column of text would turn 007 into the text 7
    const std::string items = other();
    wrap(fmt::format(fmt::runtime(comparison.relation == Relation::Among ? " or {} in {}" : " and {} not in {}"),
                     sides_[which] == SqlSide::Plain ? number : fmt::format("scl_like({}, {})", value, items), items));
  }
}

// The tokens, with the plan's changes to the comparisons that lie wholly among them. Marks get their numbers written
// out, as a copy of an expression must take the same values as the original.
std::string SqliteMender::render(TokenRange range, std::string_view plan) const {
  const std::size_t most_bytes = 64 * sql_.size() + kMegabyte / 16;
  std::vector<Insertion> insertions;
  std::size_t added_bytes = 0;
  // One token holds no comparison, and a list may have thousands that come here.
  for (std::size_t at = 0; at < plan.size() && range.size() > 1; ++at) {
    if (static_cast<Mend>(plan[at]) == Mend::None || !range.holds(comparisons_[at].whole)) continue;
    add_insertions(at, plan, insertions);
    if ((added_bytes += insertions.back().after.size()) > most_bytes) {
      fail(Fault::Database, "the SQL nests too many comparisons with ? marks",
           "write cast(? as numeric) or cast(? as text) in them");
    }
  }
  std::ranges::stable_sort(insertions, {}, [](const Insertion& one) { return one.range.size(); });
  std::vector<std::string> pieces;
  for (std::size_t at = range.begin; at < range.end; ++at) {
    pieces.push_back(tokens_[at].kind == SqlKind::Mark ? fmt::format("?{}", numbers_[at])
                                                       : std::string(tokens_[at].text));
  }
  for (const Insertion& insertion : insertions) {
    pieces[insertion.range.begin - range.begin].insert(0, insertion.before);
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

void add_comparison_functions(sqlite3* connection) {
  constexpr int kFlags = SQLITE_UTF8 | SQLITE_DETERMINISTIC | SQLITE_DIRECTONLY;
  sqlite3_create_function(connection, "scl_like", 2, kFlags, nullptr, convert_like, nullptr, nullptr);
  sqlite3_create_function(connection, "scl_comparable", 2, kFlags, nullptr, is_comparable, nullptr, nullptr);
}

SqlSide side_of_declared_type(std::string_view type) {
  const std::string name = lower(type);
  if (has(name, "int")) return SqlSide::Numbers;
  if (has(name, "char") || has(name, "clob") || has(name, "text")) return SqlSide::Settled;
  if (name.empty() || name == "any" || has(name, "blob")) return SqlSide::Plain;
  return has(name, "date") || has(name, "time") ? SqlSide::Dates : SqlSide::Numbers;
}

SqlSide either_side(SqlSide first, SqlSide second) {
  if (first == SqlSide::Absent || first == second) return second;
  return first <= SqlSide::Dates && second <= SqlSide::Dates ? SqlSide::Numbers : SqlSide::Unknown;
}

}  // namespace scl
