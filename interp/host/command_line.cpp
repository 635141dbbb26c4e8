#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/host/command.hpp"
#include "interp/markup/escaper.hpp"

namespace scl {
namespace {

// Follows the shell's quoting, to choose the quotes that make a variable expand to exactly one word.
class ShellScanner {
 public:
  void feed(char c) {
    const char last = std::exchange(last_, c);
    if (inside() == '#' || inside() == '\'') {
      if (c == (inside() == '#' ? '\n' : '\'')) open_.pop_back();
      last_ = 0;
    } else if (last == '\\') {
      last_ = 0;
      word_ += c;
    } else if (c == inside() || (c == ')' && inside() == 'A')) {
      close();
    } else if (c == '`' || (c == '(' && (last == '$' || inside() != '"'))) {
      enter(c == '`' ? '`' : ')', last == '(');
    } else if (c == '{' && last == '$') {
      open_ += '}';
    } else if (inside() != '"') {
      feed_unquoted(c, last);
    }
  }

  // The text that expands the variable here.
  std::string expansion(const std::string& name) {
    if (last_ == '\\' || last_ == '$') refuse("straight after a backslash or a dollar sign");
    if (has(open_, 'A') || has(open_, '}')) refuse("in a shell expansion");
    if (in_document_) refuse("in a here-document");
    if (expects_program_ && !has(word_, '=')) refuse("in the name of the program");
    last_ = 0;
    word_ += 'x';
    if (inside() == '\'') return "'\"${" + name + "}\"'";
    return inside() == '"' ? "${" + name + "}" : "\"${" + name + "}\"";
  }

 private:
  char inside() const { return open_.empty() ? '\0' : open_.back(); }

  void enter(char closer, bool doubled) {
    open_ += doubled ? 'A' : closer;
    expects_program_ = true;
    word_.clear();
  }

  void close() {
    if (inside() != '"' && inside() != '}') expects_program_ = false;
    open_.pop_back();
  }

  void feed_unquoted(char c, char last) {
    if (c == '"' || c == '\'' || (c == '#' && word_.empty() && last != '$')) open_ += c;
    in_document_ = in_document_ || (c == '<' && last == '<');
    if (has(";|&\n", c) && last != '>') {
      expects_program_ = true;
    } else if (!is_space(c)) {
      word_ += c;
      return;
    } else if (!word_.empty() && !has(word_, '=') &&
               !is_one_of(word_,
                          {"if", "then", "else", "elif", "do", "while", "until", "!", "{", "exec", "eval", "."})) {
      expects_program_ = false;
    }
    word_.clear();
  }

  [[noreturn]] static void refuse(std::string_view place) {
    fail(fmt::format("outside text cannot go {}", place), "pass it as an argument of a program that you name yourself");
  }

  std::string open_;  // what closes each open construct; 'A' is arithmetic, '#' a comment
  std::string word_;
  char last_ = 0;
  bool expects_program_ = true;
  bool in_document_ = false;
};

}  // namespace

CommandLine prepare_command(const Value& text) {
  if (has(text.text(), '\0')) fail("a command cannot hold a NUL byte", "pass binary data in a file");
  CommandLine line;
  ShellScanner scanner;
  each_part(
      text,
      [&](std::string_view own) {
        for (const char c : own) scanner.feed(c);
        line.script += own;
      },
      [&](std::string_view outside, const Span& /*span*/) {
        const std::string name = fmt::format("SCL_WORD_{}", line.variables.size() + 1);
        line.script += scanner.expansion(name);
        line.variables.push_back(fmt::format("{}={}", name, outside));
      });
  return line;
}

}  // namespace scl
