#include "interp/database/mark_uses.hpp"

#include <set>

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool is_definite(SqlType type) { return type != SqlType::None && type <= SqlType::Text; }

// A type that comes only from literals is not firm. So in `n < nullif(?, '')` the mark is a number, as `n` is.
struct Typing {
  SqlType type = SqlType::None;
  bool is_firm = false;

  void include(Typing other) {
    type = either_type(type, other.type);
    is_firm |= other.is_firm;
  }
};

class MarkTyper {
 public:
  MarkTyper(std::span<const SqlToken> tokens, const ColumnTypes& columns)
      : tokens_(tokens), columns_(columns), read_(read_expressions(tokens)), firm_(tokens.size()) {
    found_.types.resize(tokens.size());
    for (const SqlAlias& alias : read_.aliases) aliases_[tokens[alias.token].name()].push_back(alias.term);
  }

  MarkUses find() {
    for (std::size_t number = 0; number < read_.meetings.size(); ++number) {
      const auto has_marks = [this](std::size_t term) {
        return carries_mark(read_.terms[term]) || !aliased_marks(read_.terms[term]).empty();
      };
      if (std::ranges::any_of(read_.meetings[number].terms, has_marks)) visit(number);
    }
    return std::move(found_);
  }

 private:
  bool carries_mark(const SqlTerm& term) const {
    return term.shape == SqlTerm::Shape::Mark ||
           std::ranges::any_of(term.parts, [this](std::size_t part) { return carries_mark(read_.terms[part]); });
  }

  // The terms with marks that a name stands for, as `most` does after `select ? as most`.
  std::vector<std::size_t> aliased_marks(const SqlTerm& term) const {
    const std::string name = term.shape == SqlTerm::Shape::Name && !aliases_.empty() ? tokens_[term.token].name() : "";
    const auto found = aliases_.find(name);
    std::vector<std::size_t> terms;
    if (found == aliases_.end()) return terms;
    std::ranges::copy_if(found->second, std::back_inserter(terms),
                         [this](std::size_t one) { return carries_mark(read_.terms[one]); });
    if (!terms.empty() && columns_(name) != SqlType::None) terms.clear();
    return terms;
  }

  Typing typing_of(const SqlTerm& term) {
    using enum SqlTerm::Shape;
    if (term.shape == Name) return {type_of_name(tokens_[term.token].name()), true};
    if (term.shape == Row) return {SqlType::Unknown, true};
    Typing typing{term.type, term.shape == Result};
    for (const std::size_t part : term.parts) typing.include(typing_of(read_.terms[part]));
    if (term.shape == Spelt && typing.type != SqlType::None) typing.type = SqlType::Text;
    if (term.shape == Choice && typing.type >= SqlType::Typed) typing.type = SqlType::Loose;
    return typing;
  }

  // A name that is met again while its own type is being found adds nothing to that.
  SqlType type_of_name(const std::string& name) {
    if (const auto found = known_.find(name); found != known_.end()) return found->second;
    const bool outermost = followed_.empty();
    if (!followed_.insert(name).second) return SqlType::None;
    SqlType type = columns_(name);
    if (const auto found = aliases_.find(name); found != aliases_.end()) {
      for (const std::size_t number : found->second) {
        const SqlTerm& term = read_.terms[number];
        const SqlType meant = typing_of(term).type;
        type = either_type(type, meant == SqlType::None && carries_mark(term) ? SqlType::Loose : meant);
      }
    }
    if (type == SqlType::None) type = SqlType::Unknown;
    if (outermost) {
      followed_.clear();
      known_.emplace(name, type);
    }
    return type;
  }

  bool is_column(const SqlTerm& term) const {
    return term.shape == SqlTerm::Shape::Name && !aliases_.contains(tokens_[term.token].name());
  }

  void visit(std::size_t number) {
    const SqlMeeting& meeting = read_.meetings[number];
    const auto term_at = [&](std::size_t at) -> const SqlTerm& { return read_.terms[meeting.terms[at]]; };
    Typing all;
    Typing rest;
    std::vector<std::size_t> typed;  // the places of the terms that have a type
    const Typing first = typing_of(term_at(0));
    for (std::size_t at = 0; at < meeting.terms.size(); ++at) {
      const Typing typing = typing_of(term_at(at));
      all.include(typing);
      if (at > 0) rest.include(typing);
      if (typing.type != SqlType::None) typed.push_back(at);
    }
    const bool compares = meeting.relation <= Relation::Other;
    const bool has_list = meeting.list.size() > 0;
    if (has_list && term_at(1).shape != SqlTerm::Shape::Column && rest.type >= SqlType::Typed)
      rest.type = SqlType::Loose;

    for (std::size_t at = 0; at < meeting.terms.size(); ++at) {
      const auto model = std::ranges::find_if(typed, [at](std::size_t place) { return place != at; });
      const bool faces_one = compares && model != typed.end() && (at > 0 ? *model == 0 : meeting.terms.size() == 2);
      Typing side = all;
      if (compares && model != typed.end() && (at == 0 || *model == 0)) side = at == 0 ? rest : first;
      TokenRange other = model == typed.end() ? TokenRange{} : term_at(*model).range;
      if (at == 0 && has_list) other = meeting.list;
      const bool is_converted = faces_one && (at > 0 || !has_list) && is_column(term_at(*model)) &&
                                term_at(at).shape == SqlTerm::Shape::Mark && side.type <= SqlType::Typed;
      MarkUse use{.relation = meeting.relation,
                  .meeting = number,
                  .mark = 0,
                  .side = side.type,
                  .whole = meeting.whole,
                  .value = term_at(at).range,
                  .other = other,
                  .is_first = at == 0,
                  .is_converted = is_converted,
                  .is_negated = meeting.negated,
                  .is_lower_bound = meeting.lower_bound == meeting.terms[at]};
      note(term_at(at), use, side.is_firm);
      use.is_indirect = true;
      for (const std::size_t aliased : aliased_marks(term_at(at))) note(read_.terms[aliased], use, side.is_firm);
    }
  }

  // Notes the use for each mark whose value the term may have.
  void note(const SqlTerm& term, MarkUse use, bool is_firm) {
    use.is_indirect |= term.shape == SqlTerm::Shape::Spelt;
    if (term.shape == SqlTerm::Shape::Column && !use.is_indirect) use.value = use.other = {};
    if (term.shape == SqlTerm::Shape::Row) return;
    for (const std::size_t part : term.parts) note(read_.terms[part], use, is_firm);
    if (term.shape != SqlTerm::Shape::Mark) return;
    use.mark = term.token;
    found_.uses.push_back(use);
    if (firm_[use.mark] || use.is_indirect) return;
    SqlType& type = found_.types[use.mark];
    if (use.relation == Relation::Stored) type = SqlType::None;  // the column converts it, and keeps the zeros of 007
    if (use.relation > Relation::Alike || use.side == SqlType::None) return;
    type = is_definite(use.side) && !use.is_converted ? use.side : SqlType::None;
    const bool ranks_numbers = use.relation == Relation::Extreme && type == SqlType::Number;
    firm_[use.mark] = type != SqlType::None && (is_firm || ranks_numbers);
  }

  std::span<const SqlToken> tokens_;
  const ColumnTypes& columns_;
  SqlExpressions read_;
  StringMap<std::vector<std::size_t>> aliases_;
  StringMap<SqlType> known_;
  std::set<std::string> followed_;
  std::vector<bool> firm_;  // by token: no outer meeting changes that mark's type
  MarkUses found_;
};

}  // namespace

MarkUses find_mark_uses(std::span<const SqlToken> tokens, const ColumnTypes& columns) {
  return MarkTyper(tokens, columns).find();
}

SqlType either_type(SqlType first, SqlType second) {
  if (first == SqlType::None || first == second) return second;
  if (second == SqlType::None) return first;
  return first <= SqlType::Date && second <= SqlType::Date ? SqlType::Number : SqlType::Unknown;
}

}  // namespace scl
