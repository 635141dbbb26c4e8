#include "interp/database/postgres/values.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/decimal.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// Type numbers from pg_type.
constexpr Oid kBool = 16;
constexpr Oid kBytea = 17;
constexpr Oid kInt8 = 20;
constexpr Oid kInt2 = 21;
constexpr Oid kInt4 = 23;
constexpr Oid kFloat4 = 700;
constexpr Oid kFloat8 = 701;
constexpr Oid kNumeric = 1700;

}  // namespace

PostgresParameters::PostgresParameters(std::span<const Value> values) {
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
}

// Text with no backslash is its own spelling as a `bytea`, if it reaches the server unconverted.
bool PostgresParameters::depend_on_types(const PGconn* connection) const {
  if (has(texts_, '\\') || std::cmp_greater(std::ranges::count(texts_, '\0'), pointers_.size())) return true;
  if (skip_while(texts_, 0, is_ascii) == texts_.size()) return false;
  const auto is_utf8_side = [connection](const char* side) {
    const char* encoding = libpq().PQparameterStatus(connection, side);
    return encoding != nullptr && std::string_view(encoding) == "UTF8";
  };
  return !is_utf8(texts_) || !is_utf8_side("server_encoding") || !is_utf8_side("client_encoding");
}

bool PostgresParameters::adapt_to(const PGresult* description) {
  formats_.assign(pointers_.size(), 0);
  for (int at = 0; at < std::min(count(), libpq().PQnparams(description)); ++at) {
    formats_[at] = libpq().PQparamtype(description, at) == kBytea ? 1 : 0;
    if (formats_[at] == 0 && has(text(at), '\0')) return false;
  }
  return true;
}

void PostgresRows::add(const PGresult* result) {
  if (!list_.is_list()) return;
  const Libpq& pq = libpq();
  const int columns = pq.PQnfields(result);
  for (int row = 0, rows = pq.PQntuples(result); row < rows; ++row) {
    for (auto column = static_cast<int>(maker_.width()); column < columns; ++column)
      maker_.add_column(pq.PQfname(result, column));
    push(list_, maker_.make([&](std::size_t at) {
      const auto column = static_cast<int>(at);
      const std::string_view text(pq.PQgetvalue(result, row, column), pq.PQgetlength(result, row, column));
      return text.empty() && pq.PQgetisnull(result, row, column) != 0 ? Value::null()
                                                                      : cell(pq.PQftype(result, column), text);
    }));
  }
}

// Booleans come as 1 and 0, as they do from SQLite.
Value PostgresRows::cell(Oid type, std::string_view text) {
  if (type == kBool) return Value::integer(text == "t" ? 1 : 0);
  if (type == kInt2 || type == kInt4 || type == kInt8 || type == kNumeric) {
    if (const auto number = parse_integer(text)) return Value::integer(*number);
  }
  if (type == kNumeric && decimals_) {
    if (const auto number = Decimal::parse(text)) return Value::decimal(*number);
  }
  if (type == kFloat4 || type == kFloat8) {
    if (const auto number = parse_decimal(text)) return Value::real(*number);
  }
  if (type != kBytea || !text.starts_with("\\x")) return make_outside(heap_, text);
  std::string bytes;
  for (std::size_t at = 2; at + 1 < text.size(); at += 2) {
    bytes += static_cast<char>(hex_value(text[at]) * 16 + hex_value(text[at + 1]));
  }
  return make_outside(heap_, bytes);
}

}  // namespace scl
