// How the parser fills an Outline. It reports nothing then, and where a statement is half typed it reads on from the
// fault and skips nothing, as that is just where an editor asks.
#include "interp/base/text.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {
namespace {

// `gap` is all that stands between a function and the token before it.
std::string comment_in(std::string_view gap, bool starts_file) {
  const std::vector<std::string_view> lines = split(gap, "\n");
  std::string comment;
  // The first line is the end of the statement before, and the last is the function's own.
  for (std::size_t at = starts_file ? 0 : 1; at + 1 < lines.size(); ++at) {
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

}  // namespace

std::size_t Outline::function_at(std::size_t offset) const {
  for (std::size_t at = functions.size(); at-- > 0;) {
    if (functions[at].whole.begin < offset && offset <= functions[at].whole.end) return at;
  }
  return kTopLevel;
}

Outline outline_script(const Source& source) {
  Outline outline{.code = {SourceRange::between(0, source.text().size())}};
  Diagnostics diagnostics(source);
  diagnostics.is_muted = true;
  SclParser(diagnostics, false, &outline).outline_to_end();
  return outline;
}

void SclParser::outline_to_end() {
  while (!at_end()) {
    if (!accept("}")) statement();
  }
}

// If what `parse` reads defines a function, that ends where it does.
void SclParser::outline_statement(const std::function<void()>& parse) {
  const std::size_t outer = outlined_function_;
  try {
    parse();
  } catch (const Abandon&) {
    outline_rest();
  } catch (const TooDeep&) {
    outline_rest();
  }
  if (outlined_function_ == outer) return;
  std::uint32_t& end = outline_->functions[std::exchange(outlined_function_, outer)].whole.end;
  end = at_end() ? outline_->code.back().end : peek().range.begin;
  if (!is_cut_short_ && is_one_of(previous().text, {";", "}"})) end = previous().range.begin;
}

// Reads the values, blocks and functions that are left of a failed statement.
void SclParser::outline_rest() {
  while (!at_end() && !at("}")) {
    const Token* start = &peek();
    const bool is_last = at(";") || at("{") || (at("function") && at("#", 1));
    try {
      const Nested nested(*this);
      is_last ? statement() : primary();
      if (start == &peek()) advance();
      if (is_last && !at("else") && !at("catch")) return;
    } catch (const Abandon&) {
      if (start == &peek()) advance();
    } catch (const TooDeep&) {
      continue;
    }
  }
  is_cut_short_ = at_end();
}

// A word that is no call of the library may be the start of one, or of a keyword.
Node SclParser::outline_unknown_word() {
  if (at("function") && at("#", 1)) throw Abandon();
  advance();
  if (at("(")) separated(advance(), ")", [this] { expression(); });
  return {};
}

// At a `$` or a `#`. If no word touches it, the name has yet to be typed.
std::string_view SclParser::outline_name() {
  const Token& sigil = advance();
  if (peek().kind != TokenKind::Word || peek().range.begin != sigil.range.end) return "";
  const Token& word = advance();
  if (sigil.text == "$")
    outline_->variables.push_back({"$" + std::string(word.text), since(sigil.range), outlined_function_});
  return word.text;
}

// Just after the function's name.
void SclParser::outline_function(const FunctionTree& function) {
  if (function.name == "#") throw Abandon();
  const SourceRange keyword = behind(3).range;
  const bool starts_file = behind(4).kind == TokenKind::End;
  const std::string_view gap = diagnostics().source().text({starts_file ? 0 : behind(4).range.end, keyword.begin});
  outlined_function_ = outline_->functions.size();
  outline_->functions.push_back({function.name, function.range, keyword, {}, comment_in(gap, starts_file)});
}

// At what may be the name of a file.
void SclParser::outline_link(Outline::Link::Kind kind) {
  const Token& text = peek();
  if (!text.text.starts_with('"') && !text.text.starts_with('\'')) return;
  const bool is_whole = text.kind == TokenKind::String && !at(".", 1) && !has(text.value, '\0');
  outline_->links.push_back({kind, is_whole ? text.value : "", text.range});
}

// At a call's first argument.
void SclParser::outline_call(const Builtin& builtin) {
  using enum Outline::Link::Kind;
  if (builtin.first == Use::Script) return outline_link(Script);
  if (builtin.first == Use::Rendered) return outline_link(Rendered);
  if (builtin.first == Use::Template || builtin.parameter_name(0) == "file") outline_link(File);
}

// Just after a `[`. If that follows the name of a template, its keys are the variables of that link.
std::optional<std::size_t> SclParser::link_with_values() const {
  if (outline_ == nullptr || outline_->links.empty() || behind(2).text != ",") return std::nullopt;
  if (outline_->links.back().range.begin != behind(3).range.begin) return std::nullopt;
  return outline_->links.size() - 1;
}

}  // namespace scl
