#include "interp/lsp/outline.hpp"

#include "interp/base/text.hpp"
#include "interp/vm/builtin.hpp"

namespace scl::lsp {
namespace {

using LinkKind = Outline::Link::Kind;

std::string comment_above(const Tokens& tokens, std::size_t index) {
  const std::vector<std::string_view> lines = split(tokens.gap_before(index), "\n");
  std::string comment;
  // The first line is the end of the statement before, and the last is the function's own.
  for (std::size_t at = index == 0 ? 0 : 1; at + 1 < lines.size(); ++at) {
    std::string_view line = strip(lines[at]);
    if (line.empty() || line.starts_with("#!")) {
      comment.clear();
      continue;
    }
    if (line.ends_with("*/")) line.remove_suffix(2);
    line = strip(line.substr(skip_while(line, 0, [](char c) { return c == '/' || c == '*'; })));
    if (!line.empty()) comment.append(comment.empty() ? "" : "\n").append(line);
  }
  return comment;
}

Outline::Function function_from(const Tokens& tokens, std::size_t keyword) {
  const Token& name = tokens[keyword + 1];
  Outline::Function function{.name = std::string(name.text),
                             .range = name.range,
                             .whole = tokens[keyword].range.to(tokens[tokens.size() - 1].range),
                             .comment = comment_above(tokens, keyword)};
  for (std::size_t at = keyword + 2; tokens.is(at, {"(", ","}) && tokens.has_sigil(at + 1, '$'); at += 2)
    function.parameters.emplace_back(tokens[at + 1].text);
  return function;
}

// The keys of the map that starts at this token, as the variables of a template.
std::vector<std::string> keys_of_map(const Tokens& tokens, std::size_t at) {
  std::vector<std::string> names;
  for (int depth = 0; tokens[at].kind != TokenKind::End && !tokens.is(at, {";", "render"}); ++at) {
    depth += tokens.is(at, {"[", "("}) ? 1 : (tokens.is(at, {"]", ")"}) ? -1 : 0);
    if (depth <= 0) break;
    const Token& key = tokens[at + 1];
    if (depth == 1 && tokens.is(at, {"[", ","}) && consists_of(key.value, is_word) && tokens.is(at + 2, {":"}))
      names.push_back("$" + key.value);
  }
  return names;
}

void note_link(Outline& outline, const Tokens& tokens, std::size_t at) {
  const std::optional<LinkKind> kind = link_kind_at(tokens, at);
  if (!kind || tokens.is(at + 1, {"."}) || has(tokens[at].value, '\0')) return;
  outline.links.push_back({*kind, tokens[at].value, tokens[at].range});
  if (kind == LinkKind::Rendered && tokens.is(at + 1, {","}))
    outline.links.back().variables = keys_of_map(tokens, at + 2);
}

}  // namespace

std::optional<LinkKind> link_kind_at(const Tokens& tokens, std::size_t index) {
  if (!tokens.is_quoted(index)) return std::nullopt;
  if (tokens.is(index - 2, {"{%"}) && tokens.is(index - 1, {"include", "layout"})) return LinkKind::Part;
  const Builtin* called = tokens.is(index - 1, {"("}) ? tokens.builtin(index - 2) : nullptr;
  if (called == nullptr) return std::nullopt;
  if (called->first == Use::Script) return LinkKind::Script;
  if (called->first == Use::Rendered) return LinkKind::Rendered;
  if (called->first == Use::Template || called->parameter_name(0) == "file") return LinkKind::File;
  return std::nullopt;
}

std::size_t Outline::function_at(std::size_t offset) const {
  for (std::size_t at = functions.size(); at-- > 0;) {
    if (functions[at].whole.begin < offset && offset <= functions[at].whole.end) return at;
  }
  return kTopLevel;
}

Outline outline_of(const Tokens& tokens) {
  Outline outline;
  // A function's body is one statement. It ends with the `;` or `}` that leaves as many braces open as were before it.
  std::vector<std::pair<std::size_t, int>> unfinished;
  int braces = 0;
  for (std::size_t at = 0; at < tokens.size(); ++at) {
    const Token& token = tokens[at];
    braces += tokens.is(at, {"{"}) ? 1 : (tokens.is(at, {"}"}) ? -1 : 0);
    if (tokens.is(at, {";", "}"}) && !tokens.is(at + 1, {"else", "catch"})) {
      for (; !unfinished.empty() && unfinished.back().second >= braces; unfinished.pop_back())
        outline.functions[unfinished.back().first].whole.end = token.range.begin;
    } else if (tokens.is(at, {"function"}) && tokens.has_sigil(at + 1, '#') && !tokens.is(at + 1, {"#"})) {
      unfinished.emplace_back(outline.functions.size(), braces);
      outline.functions.push_back(function_from(tokens, at));
    } else if (tokens.has_sigil(at, '$') && token.text.size() > 1) {
      const std::size_t function = unfinished.empty() ? Outline::kTopLevel : unfinished.back().first;
      outline.variables.push_back({std::string(token.text), token.range, function});
    } else if (token.kind == TokenKind::Word && tokens.is(at - 1, {"block"}) && tokens.is(at - 2, {"{%"})) {
      outline.blocks.emplace(token.text);
    } else if (token.kind == TokenKind::String) {
      note_link(outline, tokens, at);
    }
  }
  return outline;
}

}  // namespace scl::lsp
