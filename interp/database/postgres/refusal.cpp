#include "interp/database/postgres/refusal.hpp"

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// In English, the context's last line is: unnamed portal parameter $2 = '...'
std::size_t mark_in_context(std::string_view context) {
  const std::string_view line = context.substr(context.rfind('\n') + 1);
  const std::size_t sign = line.find_first_of("$\":");
  if (sign == kNowhere || line[sign] != '$') return 0;
  const std::string_view digits = line.substr(sign + 1, skip_while(line, sign + 1, is_digit) - sign - 1);
  return static_cast<std::size_t>(parse_integer(digits).value_or(0));
}

}  // namespace

PostgresRefusal PostgresRefusal::of(const PGresult* result) {
  const auto field = [result](int name) {
    const char* text = libpq().PQresultErrorField(result, name);
    return std::string(text == nullptr ? "" : text);
  };
  return {.code = field(PG_DIAG_SQLSTATE),
          .message = field(PG_DIAG_MESSAGE_PRIMARY),
          .mark = mark_in_context(field(PG_DIAG_CONTEXT)),
          .in_catalog = field(PG_DIAG_SCHEMA_NAME) == "pg_catalog"};
}

bool PostgresRefusal::lost_a_race_to_create() const {
  return (code == "23505" && in_catalog) || message == "tuple concurrently updated" ||
         is_one_of(code, {"42P06", "42P07", "42710"});  // the schema, table or type already exists
}

void PostgresRefusal::raise(std::span<const Value> values) const {
  constexpr std::string_view kDataClass = "22";
  constexpr std::string_view kIntegrityClass = "23";
  Diagnostic problem{.message = "the database refused: " + message};
  bool is_visitors = false;
  if (code.starts_with(kDataClass) && mark > 0 && mark <= values.size()) {
    is_visitors = values[mark - 1].has_outside();
    problem.hint = fmt::format("value {} does not suit the type of its place; {}", mark,
                               values[mark - 1].is_number() ? "round it, or change the column"
                                                            : "check it first, and pass null for an empty field");
  } else if (is_one_of(code, {"22001", "22007", "22008", "2201B", "2201W", "2201X"})) {
    // The server names no mark for a text that is too long, or a bad date, pattern, limit or offset.
    is_visitors = std::ranges::any_of(values, &Value::has_outside);
  } else if (code == "42883" && has(message, "casefold(")) {
    problem.hint = "PostgreSQL has it from version 18; for an earlier one, see Searching in the manual's recipes.md";
  }
  throw Error(std::move(problem), code.starts_with(kIntegrityClass) ? Fault::Constraint : Fault::Database,
              is_visitors ? 400 : 500);
}

}  // namespace scl
