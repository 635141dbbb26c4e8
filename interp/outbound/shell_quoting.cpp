#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/outbound/command.hpp"

namespace scl {
namespace {

// Follows the shell's quoting, to choose the quotes that make a variable expand to exactly one word.
class ShellScanner {
 public:
  void feed(char c) {
    const char last = std::exchange(last_, c);
    if (inside() == '#' && c == '\n') {
      open_.pop_back();
      feed_unquoted(c, 0);
    } else if (inside() == '#' || inside() == '\'') {
      if (c == '\'' && inside() == c) open_.pop_back();
      last_ = 0;
    } else if (last == '\\') {
      last_ = 0;
      if (c != '\n') word_ += c;
      if (c == '\n' && word_.ends_with('\\')) word_.pop_back();  // the two only join lines
    } else if (c == inside() || (c == ')' && inside() == 'A')) {
      close();
    } else if (c == '`' || (c == '(' && (last == '$' || inside() != '"'))) {
      enter(c == '`' ? '`' : ')', last);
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
    if (expects_program_ && !has(word_, '=') && !is_redirection()) refuse("in the name of the program");
    last_ = 0;
    word_ += 'x';
    if (inside() == '\'') return "'\"${" + name + "}\"'";
    return inside() == '"' ? "${" + name + "}" : "\"${" + name + "}\"";
  }

 private:
  struct Outer {
    std::string word;
    bool expects_program;
  };

  char inside() const { return open_.empty() ? '\0' : open_.back(); }

  void enter(char closer, char last) {
    open_ += closer == ')' && last == '(' ? 'A' : closer;
    // A substitution is a part of a word, which goes on after it. What follows a subshell is no program.
    const bool in_word = closer == '`' || last == '$';
    outer_.push_back({in_word ? word_ + 'x' : "", in_word && expects_program_});
    expects_program_ = true;
    word_.clear();
  }

  void close() {
    if (inside() != '"' && inside() != '}') {
      word_ = std::move(outer_.back().word);
      expects_program_ = outer_.back().expects_program;
      outer_.pop_back();
    }
    open_.pop_back();
  }

  // Whether the word is a redirection that stands before the program's name.
  bool is_redirection() const {
    const std::size_t sign = skip_while(word_, 0, is_digit);
    return expects_program_ && sign < word_.size() && has("<>", word_[sign]);
  }

  void feed_unquoted(char c, char last) {
    if (c == '"' || c == '\'' || (c == '#' && word_.empty() && last != '$')) open_ += c;
    in_document_ = in_document_ || (c == '<' && last == '<');
    if (has(";\n", c) || (has("|&", c) && last != '>' && last != '<')) {
      expects_program_ = true;
    } else if (!is_space(c)) {
      word_ += c;
      return;
    } else if (is_redirection()) {
      if (has("<>&|", word_.back())) return;  // its file is still to come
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

  std::string open_;          // what closes each open construct; 'A' is arithmetic, '#' a comment
  std::vector<Outer> outer_;  // one for each open parenthesis or back quote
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
      [&](std::string_view outside, const OutsideSpan& /*span*/) {
        const std::string name = fmt::format("SCL_WORD_{}", line.variables.size() + 1);
        line.script += scanner.expansion(name);
        line.variables.push_back(fmt::format("{}={}", name, outside));
      });
  return line;
}

}  // namespace scl
