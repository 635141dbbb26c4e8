// The tokens of a script, or of a template's tags, from SCL's own lexer. They tell what the cursor is on.
#pragma once

#include <span>

#include "interp/syntax/lexer.hpp"

namespace scl {
struct Builtin;
}

namespace scl::lsp {

// Here `$name` and `#name` are one word, and so is a `$` or `#` alone. An End token stands where code ends: at the end
// of a script, and of each tag. A tag's first token is the symbol `{{` or `{%`. The source must outlive the tokens.
class Tokens {
 public:
  // `code` is the Outline's.
  Tokens(const Source& source, std::span<const SourceRange> code, bool is_template);

  std::size_t size() const { return tokens_.size(); }

  // Any index may be given, so that a caller can look either way from any token. Outside the text is an End token.
  const Token& operator[](std::size_t index) const { return index < size() ? tokens_[index] : nothing_; }

  // Whether it is one of these words or symbols.
  bool is(std::size_t index, std::initializer_list<std::string_view> spellings) const;
  bool is_quoted(std::size_t index) const;  // a text, even one that never ends, and not a command
  bool has_sigil(std::size_t index, char sigil) const;

  // The library's function of that name, unless the word is a key after `->` or a block's name.
  const Builtin* builtin(std::size_t index) const;

  // The last token that starts before the offset, or kNowhere.
  std::size_t before(std::size_t offset) const;

  // Whether the offset is in no comment and, in a template, within a tag.
  bool is_code(std::size_t offset) const;

 private:
  std::string_view text_;
  bool is_template_;
  std::vector<Token> tokens_;
  Token nothing_;
};

}  // namespace scl::lsp
