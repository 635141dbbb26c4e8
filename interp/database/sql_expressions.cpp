#include "interp/database/sql_expressions.hpp"

#include <utility>

#include "interp/base/text.hpp"

namespace scl {
namespace {

using Shape = SqlTerm::Shape;
using Terms = std::vector<std::size_t>;

// SQLite's levels of precedence, from the loosest.
enum SqlLevel : std::uint8_t { NoLevel, Or, And, Not, Equality, Ordering, Bits, Sum, Product, Joining, Unary };

SqlType type_of_function(const SqlToken& function) {
  if (function.is_any({"casefold",   "char",   "concat",    "concat_ws", "date",  "datetime", "format", "group_concat",
                       "hex",        "lower",  "ltrim",     "printf",    "quote", "replace",  "rtrim",  "strftime",
                       "string_agg", "substr", "substring", "time",      "trim",  "typeof",   "upper"}))
    return SqlType::Text;
  if (function.is_any({"abs",        "avg",    "ceil", "ceiling", "count", "dense_rank", "floor",    "instr",
                       "julianday",  "length", "mod",  "ntile",   "pow",   "power",      "rank",     "round",
                       "row_number", "sign",   "sqrt", "sum",     "total", "trunc",      "unixepoch"}))
    return SqlType::Number;
  if (function.is("exists")) return SqlType::Boolean;
  return function.is_any({"likely", "unlikely", "likelihood"}) ? SqlType::Unknown : SqlType::Loose;
}

// Whether the word is a keyword, and so neither a name nor a function.
bool leads_expression(const SqlToken& token) {
  return token.kind == SqlKind::Word &&
         token.is_any({"all",   "and",  "as",     "between", "by",    "distinct", "else",      "escape",
                       "from",  "glob", "having", "in",      "is",    "join",     "like",      "limit",
                       "match", "not",  "on",     "offset",  "or",    "regexp",   "returning", "select",
                       "set",   "then", "using",  "when",    "where", "values",   "order"});
}

class ExpressionReader {
 public:
  explicit ExpressionReader(std::span<const SqlToken> tokens) : tokens_(tokens) {}

  SqlExpressions read() {
    for (; at_ < tokens_.size(); ++at_) {
      const Clauses found = clauses();
      if (found.inserts) {
        for (const Terms& row : found.rows) meet(Relation::Stored, at_, row);
      } else {
        for (const std::size_t column : columns_of(found)) meet(Relation::Shown, at_, {column});
      }
    }
    return std::move(found_);
  }

 private:
  static constexpr int kMaxNesting = 250;  // SQLite's parser gives up at 100

  struct Clauses {
    Terms expressions;
    std::vector<Terms> rows;  // the results of each SELECT and each row of VALUES; none for one with a `*`
    bool inserts = false;
  };

  struct Group {
    TokenRange range;
    Terms items;  // the expressions of a list, or the columns of a subquery
    bool subquery;
  };

  bool sees(std::initializer_list<std::string_view> spellings, std::size_t ahead = 0) const {
    return at_ + ahead < tokens_.size() && tokens_[at_ + ahead].is_any(spellings);
  }

  bool takes(std::initializer_list<std::string_view> spellings) { return sees(spellings) && ++at_ > 0; }

  bool sees_operand() const {
    if (at_ == tokens_.size()) return false;
    const SqlToken& token = tokens_[at_];
    if (token.kind == SqlKind::Symbol) return token.is_any({"(", "-", "+", "~"});
    // A few keywords, such as OFFSET, may name a column.
    return !leads_expression(token) || token.is("not") || sees({"=", "<", ">", "<=", ">=", ","}, 1);
  }

  bool sees_end_of_result() const {
    return at_ == tokens_.size() || sees({",", ")", ";", "from", "where", "group", "having", "order", "limit", "union",
                                          "except", "intersect", "into", "on", "returning"});
  }

  std::size_t add(SqlTerm term) {
    found_.terms.push_back(std::move(term));
    return found_.terms.size() - 1;
  }

  std::size_t add_result(std::size_t begin, SqlType type) { return add({Shape::Result, {begin, at_}, type}); }

  std::size_t add_choice(Relation relation, std::size_t begin, const Terms& parts) {
    meet(relation, begin, parts);
    return add({.shape = Shape::Choice, .range = {begin, at_}, .parts = parts});
  }

  // Rows of one length meet place by place.
  void meet(Relation relation, std::size_t begin, const Terms& terms, TokenRange list = {}) {
    if (terms.empty()) return;
    const std::size_t width = found_.terms[terms[0]].parts.size();
    const bool are_rows = std::ranges::all_of(terms, [&](std::size_t term) {
      return found_.terms[term].shape == Shape::Row && found_.terms[term].parts.size() == width;
    });
    if (!are_rows) return found_.meetings.push_back({relation, {begin, at_}, terms, negations_ > 0, list});
    for (std::size_t place = 0; place < width; ++place) {
      Terms parts;
      for (const std::size_t term : terms) parts.push_back(found_.terms[term].parts[place]);
      meet(relation <= Relation::Other ? Relation::Other : relation, begin, parts);
    }
  }

  void meet_in_order(std::size_t begin, const Terms& terms, std::optional<std::size_t> lower_bound) {
    meet(Relation::Order, begin, terms);
    if (found_.terms[terms[0]].shape != Shape::Row) found_.meetings.back().lower_bound = lower_bound;
  }

  // Reads up to a closing parenthesis.
  Clauses clauses() {
    Clauses found;
    while (at_ < tokens_.size() && !sees({")"})) {
      found.inserts |= sees({"insert", "replace"}) && !sees({"("}, 1);
      if (takes({"select"})) {
        found.rows.push_back(results());
      } else if (takes({"values"})) {
        for (bool more = true; more && sees({"("}); more = takes({","})) found.rows.push_back(group().items);
      } else if (takes({"set"})) {
        assignments();
      } else if (takes({"union", "except", "intersect"})) {
        takes({"all", "distinct"});
        if (!sees({"select", "values"})) found.rows.emplace_back();
      } else if (sees_operand()) {
        found.expressions.push_back(expression(Or));
      } else {
        ++at_;
      }
    }
    return found;
  }

  Terms results() {
    if (takes({"distinct", "all"}) && takes({"on"}) && sees({"("})) group();
    Terms terms;
    bool starred = false;
    do {
      const std::size_t begin = at_;
      std::size_t term = expression(Or);
      starred |= takes({"*"}) || tokens_[at_ - 1].is("*");
      takes({"as"});
      if (!sees_end_of_result() && tokens_[at_].kind != SqlKind::Symbol && tokens_[at_].kind != SqlKind::Mark)
        found_.aliases.push_back({at_++, term});
      while (!sees_end_of_result()) {  // an operator that only PostgreSQL has
        if (sees_operand()) {
          expression(Or);
        } else {
          ++at_;
        }
        term = add_result(begin, SqlType::Unknown);
      }
      terms.push_back(term);
    } while (takes({","}));
    return starred ? Terms{} : terms;
  }

  void assignments() {
    do {
      if (sees_operand()) operand();
      const std::size_t begin = at_;
      if (takes({"=", "=="})) meet(Relation::Stored, begin, {expression(Or)});
    } while (takes({","}));
  }

  // In a compound query, the names of the first SELECT stand for the results of all.
  Terms columns_of(const Clauses& query) {
    const std::vector<Terms>& rows = query.rows;
    Terms columns;
    for (std::size_t place = 0; !rows.empty() && place < rows[0].size(); ++place) {
      Terms parts;
      for (const Terms& row : rows)
        parts.push_back(row.size() == rows[0].size() ? row[place] : add_result(at_, SqlType::Unknown));
      columns.push_back(add({.shape = Shape::Column, .range = {}, .parts = parts}));
      if (parts.size() == 1) continue;
      meet(Relation::Alike, at_, parts);
      const auto alias = std::ranges::find(found_.aliases, parts[0], &SqlAlias::term);
      if (alias != found_.aliases.end()) {
        alias->term = columns.back();
      } else if (found_.terms[parts[0]].shape == Shape::Name) {
        found_.aliases.push_back({found_.terms[parts[0]].token, columns.back()});
      }
    }
    return columns;
  }

  Group group() {
    const std::size_t begin = at_++;
    const bool subquery = sees({"select", "with", "values"});
    if (depth_ >= kMaxNesting) at_ = tokens_.size();
    ++depth_;
    const int negations = std::exchange(negations_, subquery ? 0 : negations_);
    Clauses found = clauses();
    negations_ = negations;
    --depth_;
    takes({")"});
    return {{begin, at_}, subquery ? columns_of(found) : std::move(found.expressions), subquery};
  }

  // The group as one operand.
  std::size_t term_of(const Group& group) {
    if (group.items.empty()) return add({Shape::Result, group.range, SqlType::Unknown});
    if (group.items.size() > 1) return add({.shape = Shape::Row, .range = group.range, .parts = group.items});
    found_.terms[group.items[0]].range = group.range;
    return group.items[0];
  }

  SqlLevel next_binding() const {
    if (sees({"||", "->", "->>"})) return Joining;
    if (sees({"*", "/", "%"})) return Product;
    if (sees({"+", "-"})) return Sum;
    if (sees({"&", "|", "<<", ">>"})) return Bits;
    if (sees({"<", "<=", ">", ">="})) return Ordering;
    if (sees({"=", "==", "<>", "!=", "is", "isnull", "notnull"}) || (sees({"not"}) && sees({"null"}, 1)) ||
        sees({"in", "between", "like", "glob", "regexp", "match"}, sees({"not"}) ? 1 : 0)) {
      return Equality;
    }
    if (sees({"and"})) return And;
    return sees({"or"}) ? Or : NoLevel;
  }

  std::size_t expression(int loosest) {
    if (depth_ >= kMaxNesting) at_ = tokens_.size();
    const std::size_t begin = at_;
    if (!sees_operand()) return add_result(begin, SqlType::Unknown);
    ++depth_;
    std::size_t left = operand();
    for (SqlLevel binding = next_binding(); binding >= loosest; binding = next_binding()) {
      SqlType type = binding >= Bits ? SqlType::Number : SqlType::Boolean;
      if (binding == Joining) type = sees({"->>"}) ? SqlType::Loose : SqlType::Text;
      if (binding == Equality) {
        equality(begin, left);
      } else {
        const bool rises = tokens_[at_++].text[0] == '<';
        const Terms both = {left, expression(binding + 1)};
        if (binding == Ordering) meet_in_order(begin, both, both[rises ? 0 : 1]);
        if (binding == Sum || binding == Product) meet(Relation::Arithmetic, begin, both);
      }
      left = add_result(begin, type);
    }
    --depth_;
    return left;
  }

  // Reads an operator as loose as `=`, and what follows it.
  void equality(std::size_t begin, std::size_t left) {
    const bool negated = takes({"not"});
    if (takes({"isnull", "notnull", "null"})) return meet(Relation::Shown, begin, {left});
    if (takes({"in"})) return membership(begin, left, negated);
    if (takes({"between"})) {
      const std::size_t low = expression(Equality);
      // ROWS BETWEEN begins a window's frame, where no AND follows at once.
      if (takes({"and"}))
        meet_in_order(begin, {left, low, expression(Ordering)}, negated ? std::nullopt : std::optional(low));
      return;
    }
    const SqlToken& sign = tokens_[at_++];
    if (sign.is("is")) takes({"not"});
    if (sign.is("is") && takes({"distinct"})) takes({"from"});
    const bool tests_null = sign.is("is") && sees({"null"});
    const std::size_t right = expression(Ordering);
    if (tests_null) return meet(Relation::Shown, begin, {left});
    if (!sign.is_any({"like", "glob", "regexp", "match"}))
      return meet(sign.is_any({"=", "=="}) ? Relation::Equal : Relation::Other, begin, {left, right});
    if (takes({"escape"})) expression(Ordering);
  }

  void membership(std::size_t begin, std::size_t left, bool negated) {
    if (!sees({"("})) {
      if (sees_operand()) primary();
      return;
    }
    const Group list = group();
    Terms terms = list.subquery ? Terms{term_of(list)} : list.items;
    terms.insert(terms.begin(), left);
    if (terms.size() > 1) meet(negated ? Relation::NotAmong : Relation::Among, begin, terms, list.range);
  }

  std::size_t operand() {
    const std::size_t begin = at_;
    if (takes({"not"})) {
      ++negations_;
      expression(Not);
      --negations_;
      return add_result(begin, SqlType::Boolean);
    }
    if (takes({"-", "+", "~"})) {
      meet(Relation::Arithmetic, begin, {expression(Unary)});
      return add_result(begin, tokens_[begin].is("+") ? SqlType::Loose : SqlType::Number);
    }
    std::size_t term = primary();
    while (sees({"collate", "::"}) && at_ + 1 < tokens_.size()) {
      const bool casts = sees({"::"});
      found_.terms[term].range.end = at_ += 2;
      if (casts) term = add_result(begin, SqlType::Unknown);
    }
    return term;
  }

  std::size_t primary() {
    const std::size_t begin = at_;
    if (sees({"("})) return term_of(group());
    if (takes({"case"})) return case_expression(begin);
    const SqlToken& token = tokens_[at_++];
    const auto literal = [&](SqlType type) { return add({Shape::Constant, {begin, at_}, type}); };
    if (token.kind == SqlKind::Mark) {
      const std::size_t mark = add({Shape::Mark, {begin, at_}, SqlType::None, begin});
      if (sees({"preceding", "following"})) meet(Relation::Frame, begin, {mark});
      return mark;
    }
    if (token.kind == SqlKind::Number) return literal(SqlType::Number);
    if (token.kind == SqlKind::String && !sees({"."})) return literal(SqlType::Text);
    if (token.is("null")) return literal(SqlType::None);
    if (token.is_any({"true", "false"})) return literal(SqlType::Boolean);
    if (token.is_any({"current_date", "current_time", "current_timestamp"})) return add_result(begin, SqlType::Text);
    if (sees({"("})) return call(begin);
    while (takes({"."}) && at_ < tokens_.size()) ++at_;
    return add({Shape::Name, {begin, at_}, SqlType::None, at_ - 1});
  }

  std::size_t call(std::size_t begin) {
    const SqlToken& function = tokens_[begin];
    const Group inside = group();
    if (sees({"as"}) && sees({"(", "not", "materialized"}, 1)) common_table(inside.items);
    if (sees({"filter"}) && sees({"("}, 1) && takes({"filter"})) group();
    if (sees({"over"}) && at_ + 1 < tokens_.size()) {
      at_ += sees({"("}, 1) ? 1U : 2U;
      if (tokens_[at_ - 1].is("over") && sees({"("})) group();
    }
    Terms arguments = inside.subquery ? Terms{} : inside.items;
    if (arguments.empty()) return add_result(begin, type_of_function(function));
    if (function.is("cast")) return add_result(begin, type_of_cast(inside.range));
    if (function.is_any({"min", "max", "least", "greatest", "nullif"}))
      return add_choice(Relation::Extreme, begin, arguments);
    if (function.is("iif")) arguments.erase(arguments.begin());
    if (function.is_any({"lag", "lead", "nth_value"}) && arguments.size() > 1) arguments.erase(arguments.begin() + 1);
    if (function.is_any({"coalesce", "ifnull", "iif", "lag", "lead", "first_value", "last_value", "nth_value"}))
      return add_choice(Relation::Alike, begin, arguments);
    if (function.is("trim")) return add({.shape = Shape::Spelt, .range = {begin, at_}, .parts = {arguments[0]}});
    if (function.is_any({"date", "datetime"})) return add({Shape::Spelt, {begin, at_}, SqlType::Text, 0, arguments});
    if (function.is_any({"concat", "concat_ws", "format", "json_build_array", "json_build_object", "jsonb_build_array",
                         "jsonb_build_object", "to_json", "to_jsonb"})) {
      for (const std::size_t argument : arguments) meet(Relation::Shown, begin, {argument});
    }
    return add_result(begin, type_of_function(function));
  }

  SqlType type_of_cast(TokenRange inside) const {
    std::string name;
    for (std::size_t at = inside.end - 1; at > inside.begin && !tokens_[at].is("as"); --at)
      name.insert(0, tokens_[at].text);
    return declared_type(name);
  }

  // WITH name(columns) AS (subquery)
  void common_table(const Terms& names) {
    while (takes({"as", "not", "materialized"})) {
    }
    const Terms columns = sees({"("}) ? group().items : Terms{};
    for (std::size_t place = 0; place < names.size(); ++place) {
      const std::size_t column = columns.size() == names.size() ? columns[place] : add_result(at_, SqlType::Unknown);
      found_.aliases.push_back({found_.terms[names[place]].token, column});
    }
  }

  std::size_t case_expression(std::size_t begin) {
    Terms compared = sees({"when"}) ? Terms{} : Terms{expression(Or)};
    Terms outcomes;
    while (takes({"when"})) {
      const std::size_t condition = expression(Or);
      if (!compared.empty()) compared.push_back(condition);
      if (takes({"then"})) outcomes.push_back(expression(Or));
    }
    if (takes({"else"})) outcomes.push_back(expression(Or));
    takes({"end"});
    meet(Relation::Other, begin, compared);
    return add_choice(Relation::Alike, begin, outcomes);
  }

  std::span<const SqlToken> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
  int negations_ = 0;
  SqlExpressions found_;
};

}  // namespace

SqlType declared_type(std::string_view name) {
  const std::string type = lower(name);
  if (has(type, "int")) return SqlType::Number;
  if (has(type, "char") || has(type, "clob") || has(type, "text")) return SqlType::Text;
  if (type.empty() || type == "any" || has(type, "blob")) return SqlType::Loose;
  if (has(type, "bool")) return SqlType::Boolean;
  return has(type, "date") || has(type, "time") ? SqlType::Date : SqlType::Number;
}

SqlExpressions read_expressions(std::span<const SqlToken> tokens) { return ExpressionReader(tokens).read(); }

}  // namespace scl
