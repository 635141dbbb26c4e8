#include "interp/syntax/lexer.hpp"

#include <utility>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

bool is_curly_quote(char32_t character) { return character >= U'\u2018' && character <= U'\u201F'; }

bool is_within_line(char c) { return c != '\n' && c != '\r'; }

char unescaped(char c) {
  constexpr std::string_view kLetters = "nrtbf";
  constexpr std::string_view kMeanings = "\n\r\t\b\f";
  return has(kLetters, c) ? kMeanings[kLetters.find(c)] : c;
}

class Lexer {
 public:
  Lexer(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules)
      : diagnostics_(diagnostics),
        rules_(rules),
        text_(diagnostics.source().text().substr(0, part.end)),
        at_(part.begin) {}

  std::vector<Token> run() {
    if (at_ == 0 && text_.starts_with("#!")) skip_line();
    for (skip_blanks(); at_ < text_.size(); skip_blanks()) {
      start_ = at_;
      std::string value;
      const TokenKind kind = scan(value);
      tokens_.push_back(
          {kind, SourceRange::between(start_, at_), text_.substr(start_, at_ - start_), std::move(value)});
    }
    const std::size_t end = tokens_.empty() ? at_ : tokens_.back().range.end;
    tokens_.push_back({.range = SourceRange::between(end, end)});
    return std::move(tokens_);
  }

 private:
  char peek(std::size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }
  void skip_line() { at_ = skip_while(text_, at_, is_within_line); }

  TokenKind invalid(std::string message, std::string hint) {
    diagnostics_.error(SourceRange::between(start_, at_), std::move(message), std::move(hint));
    return TokenKind::Invalid;
  }

  void skip_blanks() {
    for (;;) {
      start_ = at_ = skip_while(text_, at_, is_space);
      if (rules_.slash_comments && peek() == '/' && peek(1) == '/') {
        skip_line();
      } else if (rules_.hash_comment_lines && peek() == '#') {
        const std::size_t last = tokens_.empty() ? 0 : tokens_.back().range.end;
        const bool after_token = !tokens_.empty() && skip_while(text_, last, is_within_line) > at_;
        skip_line();
        if (after_token) invalid("a comment cannot follow other text on its line", "give it a line of its own");
      } else if (rules_.block_comments && peek() == '/' && peek(1) == '*') {
        const std::size_t end = text_.find("*/", at_ + 2);
        at_ = end == kNowhere ? text_.size() : end + 2;
        if (end == kNowhere) invalid("this comment never ends", "close it with */");
      } else {
        return;
      }
    }
  }

  TokenKind scan(std::string& value) {
    const char c = peek();
    if (is_digit(c)) return number();
    if (is_word(c)) {
      at_ = skip_while(text_, at_, is_word);
      return TokenKind::Word;
    }
    if (has(rules_.quotes, c) || (c == '\'' && rules_.single_quotes)) return string(value);
    for (std::size_t pair = 0; pair < rules_.symbol_pairs.size(); pair += 3) {
      if (rules_.symbol_pairs.substr(pair, 2) == text_.substr(at_, 2)) {
        at_ += 2;
        return TokenKind::Symbol;
      }
    }
    if (!has(rules_.symbols, c)) return stray();
    ++at_;
    return TokenKind::Symbol;
  }

  TokenKind number() {
    at_ = skip_while(text_, at_, is_digit);
    if (rules_.numbers == NumberSyntax::Scientific) {
      at_ = start_ + decimal_prefix(text_.substr(start_));
    } else if (rules_.numbers == NumberSyntax::Decimal && peek() == '.' && is_digit(peek(1))) {
      at_ = skip_while(text_, at_ + 1, is_digit);
    }
    return TokenKind::Number;
  }

  TokenKind string(std::string& value) {
    const char mark = text_[at_++];
    const bool single = mark == '\'' && rules_.single_quotes;
    bool curly = false;
    while (at_ < text_.size() && (rules_.multiline_strings || is_within_line(peek()))) {
      std::size_t probe = at_;
      curly = curly || is_curly_quote(next_character(text_, probe));
      const char c = text_[at_++];
      if (c == mark && (single || !rules_.doubled_quotes || peek() != mark)) return TokenKind::String;
      if (c == mark) ++at_;
      if (c == '\r' && peek() == '\n') continue;  // a script means the same with either line end
      if (c != '\\' || at_ == text_.size()) {
        value += c;
      } else if (single) {
        append_character(value, escape_in_single_quotes());
      } else {
        value += escape();
      }
    }
    if (curly) return invalid("this string never ends: a curly quote cannot close it", kCurlyHint);
    return invalid("this string never ends", fmt::format("close it with {}", mark));
  }

  char escape() {
    if (has(rules_.escapes, peek())) return unescaped(text_[at_++]);
    if (rules_.unknown_escape == UnknownEscape::DropsBackslash) return text_[at_++];
    if (rules_.unknown_escape == UnknownEscape::IsError) {
      diagnostics_.error(SourceRange::between(at_ - 1, at_ + 1), "unknown escape in a string",
                         R"(write \\ for a backslash)");
    }
    return '\\';
  }

  char32_t escape_in_single_quotes() {
    const std::size_t backslash = at_ - 1;
    if (has("nrt\\'", peek())) return static_cast<char32_t>(unescaped(text_[at_++]));
    if (peek() != 'u' || peek(1) != '{') {
      diagnostics_.error(SourceRange::between(backslash, at_ + 1), "unknown escape in a text",
                         R"(in '...' the escapes are \n \r \t \\ \' and \u{E9}; in "..." a backslash is just itself)");
      return U'\\';
    }
    char32_t character = 0;
    for (at_ += 2; hex_value(peek()) >= 0 && character <= 0x10FFFF; ++at_) {
      character = character * 16 + static_cast<char32_t>(hex_value(peek()));
    }
    const bool closed = at_ > backslash + 3 && peek() == '}';
    if (closed) ++at_;
    if (closed && character <= 0x10FFFF && (character < 0xD800 || character > 0xDFFF)) return character;
    diagnostics_.error(SourceRange::between(backslash, at_), "this escape names no character",
                       R"(write its code point in hexadecimal, such as \u{E9})");
    return U'\uFFFD';
  }

  TokenKind stray() {
    const char32_t character = next_character(text_, at_);
    if (is_curly_quote(character)) {
      while (at_ < text_.size() && is_within_line(peek()) && peek() != '"' &&
             !is_curly_quote(next_character(text_, at_))) {
      }
      if (peek() == '"') ++at_;
      return invalid("curly quotes cannot enclose a string", kCurlyHint);
    }
    if (character == U'\'') {
      at_ = skip_while(text_, at_, [](char c) { return is_within_line(c) && c != '\''; });
      if (peek() == '\'') ++at_;
      return invalid("single quotes cannot enclose a string", "use double quotes");
    }
    if (character == 0) {
      at_ = text_.size();
      return invalid("this file holds NUL bytes, so it is not text", "save it as UTF-8");
    }
    if (character == U'\u00A0') return invalid("a no-break space is not white space", "retype it as a plain space");
    return invalid("unexpected character " + quote(text_.substr(start_, at_ - start_)),
                   "remove it, or put it in a string");
  }

  static constexpr const char* kCurlyHint = "use straight quotes (\"); a word processor has probably replaced them";

  Diagnostics& diagnostics_;
  const LexerRules& rules_;
  std::string_view text_;
  std::size_t at_;
  std::size_t start_ = 0;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenise(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules) {
  return Lexer(diagnostics, part, rules).run();
}

}  // namespace scl
