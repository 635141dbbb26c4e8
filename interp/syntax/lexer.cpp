#include "interp/syntax/lexer.hpp"

#include <span>
#include <utility>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/syntax/lookalikes.hpp"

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
  Lexer(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules, bool suspects_escaped_quotes)
      : diagnostics_(diagnostics),
        rules_(rules),
        text_(diagnostics.source().text().substr(0, part.end)),
        at_(part.begin),
        suspects_escaped_quotes_(suspects_escaped_quotes) {}

  std::vector<Token> run() {
    if (at_ == 0 && text_.starts_with("#!")) skip_line();
    for (skip_blanks(); at_ < text_.size(); skip_blanks()) {
      start_ = at_;
      Token token;
      token.kind = scan(token);
      token.range = SourceRange::between(start_, at_);
      if (token.text.empty()) token.text = text_.substr(start_, at_ - start_);
      tokens_.push_back(std::move(token));
    }
    report_lookalikes();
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
      if (!is_ascii(peek()) && plain_at(at_) == " ") {
        take_character();
      } else if (rules_.slash_comments && peek() == '/' && peek(1) == '/') {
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

  TokenKind scan(Token& token) {
    const char c = peek();
    if (is_digit(c)) return number();
    if (is_word(c)) {
      at_ = skip_while(text_, at_, is_word);
      return TokenKind::Word;
    }
    if (has(rules_.quotes, c) || (c == '\'' && rules_.single_quotes)) return string(token.value);
    if (!is_ascii(c) && is_one_of(plain_at(at_), {"\"", "'"})) return curly_string(token.value);
    if ((!is_ascii(c) || !is_ascii(peek(1))) && take_disguised_symbol(token)) return TokenKind::Symbol;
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
    bool has_escaped_quote = false;
    while (at_ < text_.size() && (rules_.multiline_strings || is_within_line(peek()))) {
      std::size_t probe = at_;
      curly = curly || is_curly_quote(next_character(text_, probe));
      if (mark == '"' && at_escaped_quote(has_escaped_quote)) {
        if (!std::exchange(has_escaped_quote, true)) report_escaped_quote();
        value += mark;
        at_ += 2;
        continue;
      }
      const char c = text_[at_++];
      if (c == mark && has_escaped_quote) return TokenKind::String;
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
    if (curly) {
      diagnostics_.error_once(SourceRange::between(start_, at_),
                              "this string never ends: a curly quote cannot close it",
                              "use straight quotes (\"); a word processor has probably replaced them");
      return TokenKind::Invalid;
    }
    return invalid("this string never ends", fmt::format("close it with {}", mark));
  }

  // Whether this is a \" that was meant as a quote. In "C:\"; the string seems meant to end.
  bool at_escaped_quote(bool follows_another) const {
    if (!suspects_escaped_quotes_ || peek() != '\\' || peek(1) != '"') return false;
    const std::size_t next = skip_while(text_, at_ + 2, [](char c) { return c == ' '; });
    return follows_another || (next < text_.size() && !has(";,)].\r\n", text_[next]));
  }

  // Once for a line, as a value that is joined in makes two strings of one.
  void report_escaped_quote() {
    if (at_ < reported_line_end_) return;
    reported_line_end_ = skip_while(text_, at_, is_within_line);
    diagnostics_.error(SourceRange::between(at_, at_ + 2), R"(a backslash does not escape a quote in "...")",
                       rules_.single_quotes
                           ? R"(write the quote twice, as in "say ""hi""", or use single quotes: 'say "hi"')"
                           : R"(write the quote twice, as in "say ""hi""")");
  }

  // The character there, or what it stands for.
  std::string_view plain_at(std::size_t at) const {
    if (at >= text_.size() || is_ascii(text_[at])) return text_.substr(std::min(at, text_.size()), 1);
    const std::optional<Lookalike> lookalike = lookalike_of(next_character(text_, at));
    return lookalike ? lookalike->plain : std::string_view();
  }

  // Moves past one character, and notes it if it stands for another.
  void take_character() {
    const std::size_t begin = at_;
    const std::optional<Lookalike> lookalike = lookalike_of(next_character(text_, at_));
    if (!lookalike || std::ranges::count(lookalikes_, lookalike->kind, &Lookalike::kind) > 0) return;
    if (lookalikes_.empty()) first_lookalike_ = SourceRange::between(begin, at_);
    lookalikes_.push_back(*lookalike);
  }

  // A pasted program has many. They are read as what they stand for, so that they cause no other error.
  void report_lookalikes() {
    if (lookalikes_.empty()) return;
    const Lookalike& first = lookalikes_.front();
    std::string hint = fmt::format("{}, here and all through the file, as only the first is reported", first.cure);
    for (const Lookalike& other : std::span(lookalikes_).subspan(1))
      hint.append(&other == &lookalikes_[1] ? "; there are also " : ", ").append(other.kind);
    diagnostics_.error_once(first_lookalike_, std::string(first.message), std::move(hint));
  }

  // Any quote of its kind closes it, curly or straight.
  TokenKind curly_string(std::string& value) {
    const std::string_view mark = plain_at(at_);
    const bool has_escapes = mark == "'" || !rules_.doubled_quotes;
    for (take_character(); at_ < text_.size() && (rules_.multiline_strings || is_within_line(peek()));) {
      if (has_escapes && peek() == '\\' && at_ + 1 < text_.size()) {
        ++at_;
      } else if (plain_at(at_) == mark) {
        next_character(text_, at_);
        if (has_escapes || plain_at(at_) != mark) return TokenKind::String;
      }
      append_character(value, next_character(text_, at_));
    }
    return TokenKind::Invalid;
  }

  bool take_disguised_symbol(Token& token) {
    std::size_t second = at_;
    next_character(text_, second);
    const std::string_view first = plain_at(at_);
    const std::string both = std::string(first).append(plain_at(second));
    for (std::size_t at = 0; at < rules_.symbol_pairs.size() && token.text.empty(); at += 3) {
      if (const std::string_view pair = rules_.symbol_pairs.substr(at, 2); pair == first || pair == both)
        token.text = pair;
    }
    if (token.text.empty() && first.size() == 1 && has(rules_.symbols, first)) token.text = first;
    if (token.text.empty()) return false;
    take_character();
    if (token.text != first) take_character();
    return true;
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
      if (std::exchange(text_with_unknown_escape_, start_) == start_) return U'\\';  // a pattern has many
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
    if (character == U'\'') {
      at_ = skip_while(text_, at_, [](char c) { return is_within_line(c) && c != '\''; });
      if (peek() == '\'') ++at_;
      return invalid("single quotes cannot enclose a string", "use double quotes");
    }
    if (character == 0) {
      at_ = text_.size();
      return invalid("this file holds NUL bytes, so it is not text", "save it as UTF-8");
    }
    return invalid("unexpected character " + quote(text_.substr(start_, at_ - start_)),
                   "remove it, or put it in a string");
  }

  Diagnostics& diagnostics_;
  const LexerRules& rules_;
  std::string_view text_;
  std::size_t at_;
  std::size_t start_ = 0;
  std::size_t text_with_unknown_escape_ = kNowhere;  // where the last one starts
  std::size_t reported_line_end_ = 0;
  bool suspects_escaped_quotes_;
  std::vector<Token> tokens_;
  std::vector<Lookalike> lookalikes_;  // the first of each kind
  SourceRange first_lookalike_{};
};

// Where a backslash is just itself, "C:\" is right. So \" is taken for a habit from C only in text that fails anyway.
bool may_have_escaped_quotes(const Source& source, SourceRange part, const LexerRules& rules) {
  if (!rules.doubled_quotes || has(rules.escapes, '"') || !has(source.text(part), "\\\"")) return false;
  Diagnostics trial(source);
  try {
    Lexer(trial, part, rules, false).run();
  } catch (const Error&) {
    return true;
  }
  return trial.count() > 0;
}

}  // namespace

std::vector<Token> tokenise(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules) {
  return Lexer(diagnostics, part, rules, may_have_escaped_quotes(diagnostics.source(), part, rules)).run();
}

}  // namespace scl
