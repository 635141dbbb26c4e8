#include "interp/lsp/tokens.hpp"

#include "interp/base/text.hpp"
#include "interp/files/file_cache.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/library/library.hpp"

namespace scl::lsp {
namespace {

// The parser has the lexer's rules, so the tokens are taken from one that parses nothing.
class TokenSource : SclParser {
 public:
  TokenSource(Diagnostics& diagnostics, SourceRange part, std::set<std::string>& unused)
      : SclParser(diagnostics, part, unused) {}

  using Parser::advance;
  using Parser::at_end;
};

bool opens_tag(std::string_view text, std::size_t at) {
  const std::string_view next = text.substr(at, 3);
  return next.starts_with("{%") || (next.starts_with("{{") && next != "{{{" && next != "{{%");
}

// Where the text that starts at a quote ends, or `at` itself if it does not end on this line.
std::size_t closing_quote(std::string_view text, std::size_t at) {
  for (std::size_t end = at + 1; end < text.size() && !has("\r\n", text[end]); ++end) {
    if (text[end] == text[at]) return end;
    if (text[at] == '\'' && text[end] == '\\') ++end;
  }
  return at;
}

// A tag that is still being typed has no closer, and ends where the next begins.
std::size_t end_of_tag(std::string_view text, std::size_t at, std::string_view closer) {
  for (; at < text.size(); ++at) {
    if (text.substr(at, 2) == closer || opens_tag(text, at)) return at;
    if (text.substr(at, 2) == "/*") {
      at = std::min(text.find("*/", at + 2), text.size()) + 1;
    } else if (has("\"'`", text[at])) {
      at = closing_quote(text, at);
    }
  }
  return text.size();
}

// The place after the `{% end %}` of a verbatim part.
std::size_t end_of_verbatim(std::string_view text, std::size_t at) {
  while ((at = text.find("{%", at)) != kNowhere) {
    at = skip_while(text, at + 2, is_space);
    if (text.substr(at, 3) == "end" && text.substr(skip_while(text, at + 3, is_space), 2) == "%}") return at;
  }
  return text.size();
}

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

Tokens::Tokens(const Source& source, bool is_template) : text_(source.text()), is_template_(is_template) {
  if (text_.size() > kMaxSourceBytes) return;
  Diagnostics diagnostics(source);
  try {
    is_template ? read_tags(diagnostics) : read(diagnostics, SourceRange::between(0, text_.size()));
  } catch (const Error&) {
    // The lexer gives up on a text that is mostly faults. The checker says what they are.
    const std::size_t end = tokens_.empty() ? 0 : tokens_.back().range.end;
    tokens_.push_back({.range = SourceRange::between(end, end)});
  }
}

void Tokens::read_tags(Diagnostics& diagnostics) {
  for (std::size_t at = 0; (at = text_.find('{', at)) != kNowhere;) {
    if (!opens_tag(text_, at)) {
      ++at;
      continue;
    }
    const std::size_t opener = size();
    tokens_.push_back({TokenKind::Symbol, SourceRange::between(at, at + 2), text_.substr(at, 2)});
    const std::size_t end = end_of_tag(text_, at + 2, is(opener, {"{{"}) ? "}}" : "%}");
    read(diagnostics, SourceRange::between(at + 2, end));
    at = is(opener, {"{%"}) && is(opener + 1, {"verbatim"}) ? end_of_verbatim(text_, end) : end;
  }
}

void Tokens::read(Diagnostics& diagnostics, SourceRange part) {
  std::set<std::string> unused;
  for (TokenSource source(diagnostics, part, unused); !source.at_end();) {
    const Token& token = source.advance();
    if (token.kind == TokenKind::Word && is(size() - 1, {"$", "#"}) && tokens_.back().range.end == token.range.begin) {
      tokens_.back().range.end = token.range.end;
      tokens_.back().text = diagnostics.source().text(tokens_.back().range);
      continue;
    }
    tokens_.push_back(token);
    if (is(size() - 1, {"$", "#"})) tokens_.back().kind = TokenKind::Word;
  }
  tokens_.push_back({.range = {part.end, part.end}});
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

std::string_view Tokens::gap_before(std::size_t index) const {
  const std::size_t begin = (*this)[index - 1].range.end;
  return text_.substr(begin, (*this)[index].range.begin - begin);
}

}  // namespace scl::lsp
