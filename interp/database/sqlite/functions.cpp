#include "interp/database/sqlite/functions.hpp"

#include <memory>

#include "interp/base/text.hpp"
#include "interp/formats/unicode.hpp"

namespace scl {
namespace {

bool is_sql_number(sqlite3_value* value) {
  return sqlite3_value_type(value) == SQLITE_INTEGER || sqlite3_value_type(value) == SQLITE_FLOAT;
}

void give_text(sqlite3_context* context, std::string_view text) {
  sqlite3_result_text64(context, text.data(), text.size(), SQLITE_TRANSIENT, SQLITE_UTF8);
}

void give_converted(sqlite3_context* context, sqlite3_value* value) {
  // Conversion works in place, and the statement goes on using the argument.
  const std::unique_ptr<sqlite3_value, decltype(&sqlite3_value_free)> copy(sqlite3_value_dup(value),
                                                                           sqlite3_value_free);
  if (copy == nullptr) return sqlite3_result_error_nomem(context);
  if (is_sql_number(value)) return give_text(context, sqlite_text(copy.get()));
  if (sqlite3_value_numeric_type(copy.get()) == SQLITE_TEXT) {
    if (const auto truth = truth_of_word(sqlite_text(copy.get()))) return sqlite3_result_int(context, *truth ? 1 : 0);
  }
  sqlite3_result_value(context, copy.get());
}

void convert_to_twin(sqlite3_context* context, int /*count*/, sqlite3_value** arguments) {
  give_converted(context, arguments[0]);
}

void convert_like(sqlite3_context* context, int /*count*/, sqlite3_value** arguments) {
  const bool to_number = is_sql_number(arguments[1]) && sqlite3_value_type(arguments[0]) == SQLITE_TEXT;
  const bool to_text = is_sql_number(arguments[0]) && sqlite3_value_type(arguments[1]) == SQLITE_TEXT;
  if (to_number || to_text) return give_converted(context, arguments[0]);
  sqlite3_result_value(context, arguments[0]);
}

void is_comparable(sqlite3_context* context, int /*count*/, sqlite3_value** arguments) {
  if (is_sql_number(arguments[0]) == is_sql_number(arguments[1])) sqlite3_result_int(context, 1);
}

void fold_letter_case(sqlite3_context* context, int /*count*/, sqlite3_value** arguments) {
  if (sqlite3_value_type(arguments[0]) == SQLITE_NULL) return;
  try {
    give_text(context, fold_case(sqlite_text(arguments[0])));
  } catch (const std::bad_alloc&) {
    sqlite3_result_error_nomem(context);
  }
}

}  // namespace

void add_sql_functions(sqlite3* connection) {
  constexpr int kPure = SQLITE_UTF8 | SQLITE_DETERMINISTIC;
  const auto add = [connection](const char* name, int count, int flags, auto function) {
    sqlite3_create_function(connection, name, count, flags, nullptr, function, nullptr, nullptr);
  };
  add("casefold", 1, kPure | SQLITE_INNOCUOUS, fold_letter_case);
  add("scl_twin", 1, kPure | SQLITE_DIRECTONLY, convert_to_twin);
  add("scl_like", 2, kPure | SQLITE_DIRECTONLY, convert_like);
  add("scl_comparable", 2, kPure | SQLITE_DIRECTONLY, is_comparable);
}

std::optional<bool> truth_of_word(std::string_view text) {
  constexpr std::size_t kLongest = 5;
  text = strip(text);
  const std::string word = text.size() <= kLongest ? lower(text) : "";
  if (is_one_of(word, {"true", "t", "yes", "y", "on"})) return true;
  if (is_one_of(word, {"false", "f", "no", "n", "off"})) return false;
  return std::nullopt;
}

}  // namespace scl
