#include "interp/database/postgres/rows.hpp"

#include "interp/base/text.hpp"
#include "interp/database/postgres/type_numbers.hpp"
#include "interp/vm/decimal.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// The setting bytea_output chooses between hexadecimal digits after `\x`, and octal escapes among plain bytes.
std::string bytes_of_bytea(std::string_view text) {
  std::string bytes;
  if (text.starts_with("\\x")) {
    for (std::size_t at = 2; at + 1 < text.size(); at += 2)
      bytes += static_cast<char>(hex_value(text[at]) * 16 + hex_value(text[at + 1]));
    return bytes;
  }
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '\\' && at + 3 < text.size() && is_digit(text[at + 1])) {
      bytes += static_cast<char>(hex_value(text[at + 1]) * 64 + hex_value(text[at + 2]) * 8 + hex_value(text[at + 3]));
      at += 3;
    } else {
      bytes += text[at];
      if (text[at] == '\\') ++at;
    }
  }
  return bytes;
}

}  // namespace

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
  using namespace pg_type;
  if (type == kBool) return Value::integer(text == "t" ? 1 : 0);
  if (is_integer(type) || type == kNumeric) {
    if (const auto number = parse_integer(text)) return Value::integer(*number);
  }
  if (type == kNumeric && decimals_) {
    if (const auto number = Decimal::parse(text)) return Value::decimal(*number);
  }
  if (type == kFloat4 || type == kFloat8) {
    if (const auto number = parse_decimal(text)) return Value::real(*number);
  }
  return type == kBytea ? make_outside(heap_, bytes_of_bytea(text)) : make_outside(heap_, text);
}

}  // namespace scl
