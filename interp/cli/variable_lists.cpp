#include "interp/cli/variable_lists.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool ends_line(char c) { return c == '\n' || c == '\r'; }

char take_character(std::string_view& text) {
  const char c = text.front();
  text.remove_prefix(1);
  return c;
}

// `text` starts after the opening quote.
std::string take_double_quoted(std::string_view& text) {
  std::string value;
  while (!text.empty()) {
    const char c = take_character(text);
    if (c == '"') break;
    if (c == '\\' && text.starts_with('\n')) {
      text.remove_prefix(1);
    } else {
      value += c == '\\' && !text.empty() && has("\"\\`$", text.front()) ? take_character(text) : c;
    }
  }
  return value;
}

// To the end of the line, without the spaces there. Quotes are ordinary characters in it.
std::string take_unquoted(std::string_view& text) {
  std::string value;
  std::size_t kept = 0;
  while (!text.empty() && !ends_line(text.front())) {
    const char c = take_character(text);
    if (c != '\\') {
      value += c;
    } else if (const char next = text.empty() ? '\n' : take_character(text); !ends_line(next)) {
      value += next;
    }
    if (!is_space(c)) kept = value.size();
  }
  value.resize(kept);
  return value;
}

std::string take_variable_value(std::string_view& text) {
  std::string value;
  while (!text.empty() && !ends_line(text.front())) {
    if (!has(" \t'\"", text.front())) return value + take_unquoted(text);
    const char c = take_character(text);
    if (c == '\'') value += take_until(text, '\'');
    if (c == '"') value += take_double_quoted(text);
  }
  return value;
}

}  // namespace

std::vector<Field> variables_of_file(std::string_view text) {
  std::vector<Field> variables;
  while (text.remove_prefix(skip_while(text, 0, is_space)), !text.empty()) {
    const bool is_comment = has("#;", text.front());
    const std::size_t end = skip_while(text, 0, [=](char c) { return !ends_line(c) && (is_comment || c != '='); });
    const std::string_view name = strip(text.substr(0, end));
    text.remove_prefix(end);
    if (text.empty() || take_character(text) != '=') continue;
    std::string value = take_variable_value(text);
    if (consists_of(name, is_word) && !is_digit(name.front()))
      variables.push_back({std::string(name), std::move(value)});
  }
  return variables;
}

std::vector<Field> variables_of_property(std::string_view text) {
  std::vector<Field> variables;
  while (!text.empty()) {
    std::string word;
    for (bool quoted = false; !text.empty();) {
      char c = take_character(text);
      if (c == ' ' && !quoted) break;
      if (c == '"') {
        quoted = !quoted;
        continue;
      }
      if (c == '\\' && !text.empty()) {
        c = take_character(text);
        if (const std::size_t at = std::string_view("abfnrtv").find(c); at != kNowhere) c = "\a\b\f\n\r\t\v"[at];
      }
      word += c;
    }
    std::string_view value = word;
    const std::string_view name = take_until(value, '=');
    variables.push_back({std::string(name), std::string(value)});
  }
  return variables;
}

}  // namespace scl
