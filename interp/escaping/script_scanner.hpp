// Follows JavaScript byte by byte, far enough to tell code from strings, templates, regular expressions and comments.
// Whether a slash divides or opens a regular expression is judged from the token before it.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace scl {

enum class ScriptPart : std::uint8_t { Code, String, Template, Regex, RegexClass, LineComment, BlockComment };

class ScriptScanner {
 public:
  void feed(char c);

  bool operator==(const ScriptScanner&) const = default;

  // Where a value that came next would land.
  ScriptPart part() const { return after_slash_ && expects_operand_ ? ScriptPart::Regex : part_; }
  bool after_backslash() const { return escaped_; }
  bool after_dollar() const { return part_ == ScriptPart::Template && recent_.ends_with('$') && !was_escaped_; }
  bool is_blank() const { return blank_; }

 private:
  void feed_code(char c);
  void feed_quoted(char c);
  void end_word();

  ScriptPart part_ = ScriptPart::Code;
  char quote_ = 0;
  bool escaped_ = false;
  bool was_escaped_ = false;  // the last byte followed a backslash
  bool after_slash_ = false;
  bool expects_operand_ = true;
  bool line_is_blank_ = true;
  bool blank_ = true;
  bool after_dot_ = false;
  bool opens_head_ = false;  // the last word was `if`, `while` or the like
  std::string word_;
  std::string recent_;
  std::vector<bool> braces_;       // true where the brace opened a `${`
  std::vector<bool> parentheses_;  // true where it opened a statement's head
};

}  // namespace scl
