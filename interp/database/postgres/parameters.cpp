#include "interp/database/postgres/parameters.hpp"

#include <map>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/database/postgres/type_numbers.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/decimal.hpp"

namespace scl {
namespace {

// The type that the server would give this text as a literal, or none if it spells no number.
Oid type_of_spelling(std::string_view text) {
  if (const std::optional<std::int64_t> number = parse_integer(text))
    return std::in_range<std::int32_t>(*number) ? pg_type::kInt4 : pg_type::kInt8;
  const bool is_number = !text.empty() && decimal_prefix(text) == text.size() && is_digit(text.back());
  return is_number ? pg_type::kNumeric : pg_type::kUndecided;
}

// Where the point is in a whole number such as 1999.00.
std::size_t needless_point(std::string_view text) {
  const std::size_t last = text.find_last_not_of('0');
  return last != kNowhere && last > 0 && text[last] == '.' && is_digit(text[last - 1]) ? last : kNowhere;
}

}  // namespace

PostgresParameters::PostgresParameters(const NumberedSql& sql, std::span<const Value> values)
    : sql_(sql), values_(values) {
  lengths_.reserve(values.size());
  pointers_.reserve(values.size());
  for (const Value& value : values) {
    const std::size_t start = texts_.size();
    if (value.is_text()) {
      texts_ += value.text();
    } else if (value.is_decimal()) {
      texts_ += value.as_decimal().text();
    } else if (!value.is_null()) {
      texts_ += value.is_real() ? shortest_text(value.as_real()) : std::to_string(value.as_integer());
    }
    lengths_.push_back(static_cast<int>(texts_.size() - start));
    texts_ += '\0';
  }
  const char* next = texts_.data();
  for (std::size_t at = 0; at < values.size(); next += lengths_[at++] + 1) {
    pointers_.push_back(values[at].is_null() ? nullptr : next);
  }
  type_by_values();
}

void PostgresParameters::set_type(std::size_t at, Oid type) {
  types_.resize(values_.size());
  types_[at] = type;
}

// Marks that meet only one another would be texts, or an error. They are numbers if one is and the others spell some.
void PostgresParameters::type_by_values() {
  struct Company {
    bool has_number = false;
    bool has_word = false;
  };
  std::map<std::size_t, Company> companies;
  for (std::size_t at = 0; at < values_.size(); ++at) {
    const std::optional<std::size_t> meeting = sql_.marks[at].typeless_meeting;
    if (!meeting) continue;
    Company& company = companies[*meeting];
    company.has_number |= sql_.marks[at].is_operand || (!values_[at].is_text() && !values_[at].is_null());
    company.has_word |= values_[at].is_text() && type_of_spelling(text(at)) == pg_type::kUndecided;
  }
  for (std::size_t at = 0; at < values_.size(); ++at) {
    const std::optional<std::size_t> meeting = sql_.marks[at].typeless_meeting;
    if (!meeting) continue;
    const Company company = companies[*meeting];
    if (company.has_number && !company.has_word) {
      const Oid spelt = values_[at].is_null() ? pg_type::kInt4 : type_of_spelling(text(at));
      set_type(at, values_[at].is_real() ? pg_type::kFloat8 : spelt);
    } else if (sql_.marks[at].is_shown) {
      set_type(at, is_utf8(text(at)) && !has(text(at), '\0') ? pg_type::kText : pg_type::kBytea);
    }
  }
}

// The type that the value needs if its place turns out to be an integer; or none. A visitor's 2.5 is no id, but it may
// well be a bound or a factor.
Oid PostgresParameters::wider_type(std::size_t at) const {
  if (values_[at].is_text() && !sql_.marks[at].is_measured) return pg_type::kUndecided;
  const Oid type = type_of_spelling(text(at));
  return type == pg_type::kInt4 || (!types_.empty() && types_[at] != pg_type::kUndecided) ? pg_type::kUndecided : type;
}

bool PostgresParameters::depend_on_types(const PGconn* connection) const {
  for (std::size_t at = 0; at < values_.size(); ++at) {
    const Oid needed = wider_type(at);
    const Oid last = sql_.marks[at].last_type;
    if (needed != pg_type::kUndecided && needed != last && (last == pg_type::kUndecided || pg_type::is_integer(last)))
      return true;
  }
  // Text with no backslash is its own spelling as a `bytea`, if it reaches the server unconverted.
  if (has(texts_, '\\') || std::cmp_greater(std::ranges::count(texts_, '\0'), pointers_.size())) return true;
  if (skip_while(texts_, 0, is_ascii) == texts_.size()) return false;
  const auto is_utf8_side = [connection](const char* side) {
    const char* encoding = libpq().PQparameterStatus(connection, side);
    return encoding != nullptr && std::string_view(encoding) == "UTF8";
  };
  return !is_utf8(texts_) || !is_utf8_side("server_encoding") || !is_utf8_side("client_encoding");
}

// A fraction that is to be stored in an integer is left for the server to refuse. With a type it would be rounded.
bool PostgresParameters::adapt_to(const PGresult* description) {
  bool retyped = false;
  formats_.assign(pointers_.size(), 0);
  for (int at = 0; at < std::min(count(), libpq().PQnparams(description)); ++at) {
    const MarkRole& role = sql_.marks[at];
    const Oid place = role.last_type = libpq().PQparamtype(description, at);
    formats_[at] = place == pg_type::kBytea ? 1 : 0;
    const Oid needed = wider_type(at);
    if (!pg_type::is_integer(place) || needed == pg_type::kUndecided || needed == place) continue;
    if (const std::size_t point = needless_point(text(at)); point != kNowhere && !role.is_operand) {
      texts_[static_cast<std::size_t>(pointers_[at] - texts_.data()) + point] = '\0';
      lengths_[at] = static_cast<int>(point);
    } else if (role.is_compared || role.is_operand) {
      set_type(at, needed);
      retyped = true;
    }
  }
  return retyped;
}

const Value* PostgresParameters::unsendable() const {
  for (std::size_t at = 0; at < formats_.size(); ++at) {
    if (formats_[at] == 0 && has(text(at), '\0')) return &values_[at];
  }
  return nullptr;
}

}  // namespace scl
