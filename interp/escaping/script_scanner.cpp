#include "interp/escaping/script_scanner.hpp"

#include <utility>

#include "interp/base/text.hpp"

namespace scl {
namespace {

bool pop(std::vector<bool>& stack) {
  if (stack.empty()) return false;
  const bool top = stack.back();
  stack.pop_back();
  return top;
}

}  // namespace

void ScriptScanner::feed(char c) {
  constexpr std::size_t kLookBehind = 3;
  blank_ = blank_ && is_space(c);
  if (std::exchange(after_slash_, false)) {
    if (c == '/' || c == '*') {
      part_ = c == '/' ? ScriptPart::LineComment : ScriptPart::BlockComment;
      recent_.clear();
      return;
    }
    if (std::exchange(expects_operand_, true)) part_ = ScriptPart::Regex;
  }
  const bool line_end = c == '\n' || c == '\r';
  if (part_ == ScriptPart::Code) {
    feed_code(c);
  } else if (part_ == ScriptPart::LineComment) {
    if (line_end) part_ = ScriptPart::Code;
  } else if (part_ == ScriptPart::BlockComment) {
    if (c == '/' && recent_.ends_with('*')) part_ = ScriptPart::Code;
  } else {
    feed_quoted(c);
  }
  line_is_blank_ = line_end || (line_is_blank_ && (is_space(c) || c == '-'));
  if (recent_.size() == kLookBehind) recent_.erase(0, 1);
  recent_ += c;
}

void ScriptScanner::end_word() {
  if (word_.empty()) return;
  expects_operand_ = !after_dot_ && is_one_of(word_, {"return", "typeof", "instanceof", "in", "of", "new", "delete",
                                                      "void", "throw", "case", "do", "else", "yield", "await"});
  opens_head_ = !after_dot_ && is_one_of(word_, {"if", "while", "for", "with"});
  after_dot_ = false;
  word_.clear();
}

void ScriptScanner::feed_code(char c) {
  constexpr std::size_t kMaxWordBytes = 12;
  if (is_word(c) || c == '$' || !is_ascii(c)) {
    if (word_.size() < kMaxWordBytes) word_ += c;
    return;
  }
  end_word();
  if (is_space(c)) return;
  const bool head = std::exchange(opens_head_, false);
  after_dot_ = c == '.';
  if (c == '/') {
    after_slash_ = true;
    return;
  }
  expects_operand_ = c != ']' && c != '.' && ((c != '+' && c != '-') || !recent_.ends_with(c));
  if (c == '"' || c == '\'' || c == '`') {
    quote_ = c;
    part_ = c == '`' ? ScriptPart::Template : ScriptPart::String;
  } else if (c == '(') {
    parentheses_.push_back(head);
  } else if (c == ')') {
    expects_operand_ = pop(parentheses_);
  } else if (c == '{') {
    braces_.push_back(false);
  } else if (c == '}' && pop(braces_)) {
    quote_ = '`';
    part_ = ScriptPart::Template;
  } else if ((c == '-' && recent_ == "<!-") || (c == '>' && recent_.ends_with("--") && line_is_blank_)) {
    part_ = ScriptPart::LineComment;
  }
}

void ScriptScanner::feed_quoted(char c) {
  const bool dollar = after_dollar();
  was_escaped_ = std::exchange(escaped_, false);
  if (was_escaped_) return;
  const bool regex = part_ == ScriptPart::Regex;
  if (c == '\\') {
    escaped_ = true;
  } else if (part_ == ScriptPart::RegexClass) {
    if (c == ']') part_ = ScriptPart::Regex;
  } else if (regex && c == '[') {
    part_ = ScriptPart::RegexClass;
  } else if (c == (regex ? '/' : quote_)) {
    part_ = ScriptPart::Code;
    expects_operand_ = false;
  } else if (dollar && c == '{') {
    braces_.push_back(true);
    part_ = ScriptPart::Code;
    expects_operand_ = true;
  }
}

}  // namespace scl
