#include "interp/lsp/tokens.hpp"

#include "interp/base/text.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/library/library.hpp"

namespace scl::lsp {
namespace {

bool ends_in_comment(std::string_view gap) {
  for (std::size_t at = 0; (at = gap.find_first_of("/#", at)) != kNowhere;) {
    const bool is_block = gap.substr(at, 2) == "/*";
    at = is_block ? gap.find("*/", at + 2) : gap.find_first_of("\r\n", at);
    if (at == kNowhere) return true;
    at += is_block ? 2 : 1;
  }
  return false;
}

}  // namespace

Tokens::Tokens(const Source& source, std::span<const SourceRange> code, bool is_template)
    : text_(source.text()), is_template_(is_template) {
  Diagnostics diagnostics(source);
  diagnostics.is_muted = true;
  for (const SourceRange part : code) {
    if (is_template)
      tokens_.push_back({TokenKind::Symbol, {part.begin - 2, part.begin}, text_.substr(part.begin - 2, 2)});
    for (Token& token : tokenise(diagnostics, part, kSclTokens)) {
      if (token.kind == TokenKind::Word && is(size() - 1, {"$", "#"}) &&
          tokens_.back().range.end == token.range.begin) {
        tokens_.back().range.end = token.range.end;
        tokens_.back().text = source.text(tokens_.back().range);
        continue;
      }
      tokens_.push_back(std::move(token));
      if (is(size() - 1, {"$", "#"})) tokens_.back().kind = TokenKind::Word;
    }
    tokens_.back().range = {part.end, part.end};
  }
}

bool Tokens::is(std::size_t index, std::initializer_list<std::string_view> spellings) const {
  const Token& token = (*this)[index];
  return (token.kind == TokenKind::Word || token.kind == TokenKind::Symbol) && is_one_of(token.text, spellings);
}

bool Tokens::is_quoted(std::size_t index) const {
  return (*this)[index].text.starts_with('"') || (*this)[index].text.starts_with('\'');
}

bool Tokens::has_sigil(std::size_t index, char sigil) const {
  return (*this)[index].kind == TokenKind::Word && (*this)[index].text.starts_with(sigil);
}

const Builtin* Tokens::builtin(std::size_t index) const {
  const bool is_name = (*this)[index].kind == TokenKind::Word && !is(index - 1, {"->", "block", "bind"});
  return is_name ? find_library_function((*this)[index].text) : nullptr;
}

std::size_t Tokens::before(std::size_t offset) const {
  const auto next = std::ranges::partition_point(tokens_, [&](const Token& one) { return one.range.begin < offset; });
  return static_cast<std::size_t>(next - tokens_.begin()) - 1;
}

bool Tokens::is_code(std::size_t offset) const {
  const std::size_t index = before(offset);
  if (index == kNowhere) return !is_template_ && !ends_in_comment(text_.substr(0, offset));
  const Token& token = tokens_[index];
  if (token.kind == TokenKind::End) return false;
  if (offset < token.range.end) return !is(index, {"{{", "{%"});
  return !ends_in_comment(text_.substr(token.range.end, offset - token.range.end));
}

}  // namespace scl::lsp
