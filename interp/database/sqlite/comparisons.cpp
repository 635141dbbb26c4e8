#include "interp/database/sqlite/comparisons.hpp"

#include <optional>

#include "interp/base/text.hpp"

namespace scl {
namespace {

// SQLite's levels of precedence, from the loosest.
enum SqlLevel : std::uint8_t { None, Or, And, Not, Equality, Ordering, Bits, Sum, Product, Joining, Unary };

struct SqlOperand {
  TokenRange range;
  Yield yield = Yield::Unknown;
  std::size_t name = 0;
  std::optional<std::size_t> mark{};  // the mark whose value it has
  std::vector<SqlOperand> items{};    // of a list in parentheses
  bool subquery = false;
};

bool gives_text(const SqlToken& function) {
  return function.is_any({"char", "date", "datetime", "format", "group_concat", "hex", "lower", "ltrim", "printf",
                          "quote", "replace", "rtrim", "strftime", "substr", "substring", "time", "trim", "typeof",
                          "upper"});
}

// Whether the word is a keyword, and so neither a name nor a function.
bool leads_expression(const SqlToken& token) {
  return token.kind == SqlKind::Word &&
         token.is_any({"all",   "and",  "as",     "between", "by",    "distinct", "else",      "escape",
                       "from",  "glob", "having", "in",      "is",    "join",     "like",      "limit",
                       "match", "not",  "on",     "offset",  "or",    "regexp",   "returning", "select",
                       "set",   "then", "using",  "when",    "where", "values",   "order"});
}

class ComparisonFinder {
 public:
  explicit ComparisonFinder(std::span<const SqlToken> tokens) : tokens_(tokens) {}

  SqlFindings find() {
    for (; at_ < tokens_.size(); ++at_) clauses();
    return std::move(found_);
  }

 private:
  static constexpr int kMaxNesting = 250;  // SQLite's parser gives up at 100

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

  // Reads up to a closing parenthesis, and returns the expressions that it met.
  std::vector<SqlOperand> clauses() {
    std::vector<SqlOperand> expressions;
    bool assigning = false;
    bool selecting = false;
    while (at_ < tokens_.size() && !sees({")"})) {
      if (sees({"set", "from", "where", "returning", "order", "on"})) assigning = sees({"set"});
      if (sees({"select", "from", "where"})) selecting = sees({"select"});
      if (assigning && takes({"set", ","})) {
        if (sees_operand()) operand();
        takes({"=", "=="});
      } else if (sees_operand()) {
        expressions.push_back(expression(Or));
        if (selecting) note_alias(expressions.back());
      } else {
        ++at_;
      }
    }
    return expressions;
  }

  void note_alias(const SqlOperand& result) {
    const std::size_t at = at_ + (sees({"as"}) ? 1 : 0);
    if (at < tokens_.size() && tokens_[at].kind != SqlKind::Symbol)
      found_.aliases.push_back({at, result.yield, result.name});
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
    return sees({"or"}) ? Or : None;
  }

  SqlOperand expression(int loosest) {
    if (!sees_operand()) return {{at_, at_}};
    if (depth_ == kMaxNesting) {
      at_ = tokens_.size();
      return {{at_, at_}};
    }
    ++depth_;
    SqlOperand left = operand();
    for (SqlLevel binding = next_binding(); binding >= loosest; binding = next_binding()) {
      const bool joins = sees({"||"});
      if (binding == Equality) {
        equality(left);
      } else {
        ++at_;
        const SqlOperand right = expression(binding + 1);
        if (binding == Ordering) note_both(Relation::Order, left, right, {left.range.begin, at_});
      }
      left = {{left.range.begin, at_}, joins ? Yield::Text : Yield::Computed};
    }
    --depth_;
    return left;
  }

  // Reads an operator as loose as `=`, and what follows it.
  void equality(const SqlOperand& left) {
    const bool negated = takes({"not"});
    if (takes({"isnull", "notnull", "null"})) return;
    if (takes({"in"})) return membership(left, negated);
    if (takes({"between"})) {
      const SqlOperand low = expression(Equality);
      const SqlOperand high = takes({"and"}) ? expression(Ordering) : SqlOperand{{at_, at_}};
      note_both(Relation::Order, left, low, {left.range.begin, at_});
      note(Relation::Order, high, left, {left.range.begin, at_});
      return;
    }
    const SqlToken& sign = tokens_[at_++];
    if (sign.is("is")) takes({"not"});
    if (sign.is("is") && takes({"distinct"})) takes({"from"});
    const SqlOperand right = expression(Ordering);
    if (sign.is_any({"like", "glob", "regexp", "match"})) {
      if (takes({"escape"})) expression(Ordering);
    } else {
      note_both(sign.is_any({"=", "=="}) ? Relation::Equal : Relation::Other, left, right, {left.range.begin, at_});
    }
  }

  void membership(const SqlOperand& left, bool negated) {
    if (!sees_operand()) return;
    const SqlOperand list = sees({"("}) ? group() : primary();
    const TokenRange whole{left.range.begin, at_};
    for (const SqlOperand& item : list.items) note(Relation::Item, item, left, whole);
    if (list.items.empty() && !list.subquery) return;
    const SqlOperand all{list.range, list.subquery ? Yield::Unknown : Yield::Computed};
    note(negated ? Relation::NotAmong : Relation::Among, left, all, whole);
  }

  SqlOperand operand() {
    const std::size_t begin = at_;
    if (takes({"-", "+", "~", "not"})) {
      expression(tokens_[begin].is("not") ? Not : Unary);
      return {{begin, at_}};
    }
    SqlOperand result = primary();
    while (takes({"collate"}) && at_ < tokens_.size()) result.range.end = ++at_;
    return result;
  }

  SqlOperand primary() {
    const std::size_t begin = at_;
    if (sees({"("})) {
      SqlOperand list = group();
      if (list.items.size() != 1) return list;
      list.items[0].range = list.range;
      return std::move(list.items[0]);
    }
    if (takes({"case"})) return choice(begin);
    const SqlKind kind = tokens_[at_++].kind;
    if (kind == SqlKind::Mark) return {.range = {begin, at_}, .yield = Yield::Computed, .mark = begin};
    if (kind == SqlKind::Number) return {{begin, at_}, Yield::Computed};
    if (kind == SqlKind::String && !sees({"."})) return {{begin, at_}, Yield::Text};
    if (sees({"("})) return call(begin);
    while (takes({"."}) && at_ < tokens_.size()) ++at_;
    return {{begin, at_}, Yield::Name, at_ - 1};
  }

  SqlOperand group() {
    const std::size_t begin = at_++;
    const bool subquery = sees({"select", "with", "values"});
    std::vector<SqlOperand> items = clauses();
    takes({")"});
    if (subquery) items.clear();
    return {.range = {begin, at_}, .items = std::move(items), .subquery = subquery};
  }

  SqlOperand call(std::size_t begin) {
    const SqlToken& function = tokens_[begin];
    const std::vector<SqlOperand> arguments = group().items;
    if (sees({"as"}) && sees({"(", "not", "materialized"}, 1)) {
      for (const SqlOperand& column : arguments) found_.aliases.push_back({column.name, Yield::Unknown, 0});
    }
    if (sees({"filter"}) && sees({"("}, 1) && takes({"filter"})) group();
    if (sees({"over"}) && at_ + 1 < tokens_.size()) at_ += sees({"("}, 1) ? 1U : 2U;
    if (sees({"("})) group();
    SqlOperand result{{begin, at_}, gives_text(function) ? Yield::Text : Yield::Computed};
    if (function.is_any({"cast", "likely", "unlikely", "likelihood"})) result.yield = Yield::Unknown;
    const auto fixed = std::ranges::find_if(arguments, [](const SqlOperand& one) { return !one.mark; });
    if (function.is_any({"min", "max", "nullif"}) && fixed != arguments.end()) {
      // These functions convert nothing, even for a column with a type.
      const SqlOperand other{fixed->range, fixed->yield == Yield::Text ? Yield::Text : Yield::Computed};
      for (const SqlOperand& argument : arguments) note(Relation::Other, argument, other, result.range);
    }
    if (function.is_any({"coalesce", "ifnull", "nullif", "trim"}) && !arguments.empty())
      result.mark = arguments[0].mark;
    return result;
  }

  SqlOperand choice(std::size_t begin) {
    const SqlOperand subject = expression(Or);
    std::vector<SqlOperand> cases;
    while (takes({"when"})) {
      cases.push_back(expression(Or));
      if (takes({"then"})) expression(Or);
    }
    if (takes({"else"})) expression(Or);
    takes({"end"});
    for (const SqlOperand& one : cases) note(Relation::Other, one, subject, {begin, at_});
    if (!cases.empty()) note(Relation::Other, subject, cases[0], {begin, at_});
    return {{begin, at_}};
  }

  void note_both(Relation relation, const SqlOperand& left, const SqlOperand& right, TokenRange whole) {
    note(relation, right, left, whole);
    note(relation, left, right, whole);
  }

  void note(Relation relation, const SqlOperand& value, const SqlOperand& other, TokenRange whole) {
    if (value.items.size() == other.items.size()) {
      for (std::size_t at = 0; at < value.items.size(); ++at) {
        note(Relation::Other, value.items[at], other.items[at], whole);
      }
    }
    if (value.mark && other.range.size() > 0 && !tokens_[other.range.begin].is("null")) {
      found_.comparisons.push_back({relation, whole, *value.mark, value.range, other.range, other.yield, other.name});
    }
  }

  std::span<const SqlToken> tokens_;
  std::size_t at_ = 0;
  int depth_ = 0;
  SqlFindings found_;
};

}  // namespace

SqlFindings find_comparisons(std::span<const SqlToken> tokens) { return ComparisonFinder(tokens).find(); }

}  // namespace scl
