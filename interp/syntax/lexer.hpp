// The one tokeniser. A language describes its tokens with LexerRules; keywords are the parser's business.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "interp/base/source.hpp"

namespace scl {

enum class TokenKind : std::uint8_t { Word, Number, String, Symbol, Invalid, End };

struct Token {
  TokenKind kind = TokenKind::End;
  SourceRange range{};
  std::string_view text{};  // as written; borrows from the source
  std::string value{};      // of a string: its content, escapes resolved
};

enum class NumberSyntax : std::uint8_t { Digits, Decimal, Scientific };
enum class UnknownEscape : std::uint8_t { KeepsBackslash, DropsBackslash, IsError };

struct LexerRules {
  std::string_view symbols{};       // single characters
  std::string_view symbol_pairs{};  // two characters each, separated by spaces
  bool slash_comments = false;      // `//` to the end of the line
  bool block_comments = false;      // `/*` to `*/`
  bool hash_comment_lines = false;  // `#` as a line's first character
  NumberSyntax numbers = NumberSyntax::Digits;
  std::string_view quotes = "\"";
  bool doubled_quotes = false;  // two quotes stand for one
  bool multiline_strings = true;
  std::string_view escapes{};  // the characters that may follow a backslash
  UnknownEscape unknown_escape = UnknownEscape::KeepsBackslash;
  bool single_quotes = false;  // '...' is a string with the escapes \n \r \t \\ \' and \u{E9}, whatever is said above
};

// The tokens of a part of the source, ending in an End token. A `#!` first line is skipped.
// Each fault is reported to `diagnostics`. It leaves an Invalid token, unless it is plain what was meant.
std::vector<Token> tokenise(Diagnostics& diagnostics, SourceRange part, const LexerRules& rules);

}  // namespace scl
