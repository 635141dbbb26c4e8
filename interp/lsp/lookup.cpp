// The questions about a name that is already written: what it is, what it takes, and where it comes from.
#include "interp/base/text.hpp"
#include "interp/lsp/descriptions.hpp"
#include "interp/lsp/questions.hpp"

namespace scl::lsp {
namespace {

using Definitions = std::vector<std::pair<const Document*, const Outline::Function*>>;

Definitions definitions_in(const Relatives::Documents& scripts, std::string_view name) {
  Definitions found;
  for (const Document* script : scripts) {
    for (const Outline::Function& function : script->outline.functions) {
      if (function.name == name) found.emplace_back(script, &function);
    }
  }
  return found;
}

// Those that the document has or includes. Failing that, those of the pages that use it, which may each have their own.
Definitions definitions_of(Question& question, std::string_view name) {
  const Definitions near = definitions_in(question.relatives.included_by(question.document), name);
  return near.empty() ? definitions_in(question.relatives.scripts_beside(question.document), name) : near;
}

// The word or the text that the cursor is on, or else the one that it is just after.
std::size_t name_at_cursor(const Question& question) {
  for (const std::size_t at : {question.tokens.before(question.offset + 1), question.tokens.before(question.offset)}) {
    const Token& token = question.tokens[at];
    if ((token.kind == TokenKind::Word || token.kind == TokenKind::String) && question.offset <= token.range.end)
      return at;
  }
  return kNowhere;
}

std::optional<Description> describe_function(Question& question, std::size_t at) {
  if (const Builtin* builtin = question.tokens.builtin(at)) return describe(*builtin);
  if (!question.tokens.has_sigil(at, '#')) return std::nullopt;
  const Definitions found = definitions_of(question, question.tokens[at].text);
  if (found.empty()) return std::nullopt;
  return describe(*found.front().second);
}

std::optional<Description> describe_word(Question& question, std::size_t at) {
  const Tokens& tokens = question.tokens;
  if (tokens[at].kind != TokenKind::Word || tokens.is(at - 1, {"->", "block", "bind"})) return std::nullopt;
  const bool in_script = question.document.kind == Document::Kind::Script;
  for (const std::span<const Keyword> keywords :
       {in_script ? statement_keywords() : tag_keywords(), value_keywords()}) {
    const auto found = std::ranges::find(keywords, tokens[at].text, &Keyword::word);
    if (found != keywords.end()) return describe(*found);
  }
  return describe_function(question, at);
}

struct OpenCall {
  std::size_t name;  // the token
  std::size_t argument;
};

// The innermost call whose parenthesis is open at the cursor. Commas inside a list or a map do not count.
std::optional<OpenCall> call_round(const Tokens& tokens, std::size_t offset) {
  std::size_t commas = 0;
  int depth = 0;
  for (std::size_t at = tokens.before(offset); tokens[at].kind != TokenKind::End; --at) {
    if (tokens.is(at, {";", "{", "}"})) break;
    if (tokens.is(at, {","}) && depth == 0) ++commas;
    if (tokens.is(at, {")", "]"})) ++depth;
    if (!tokens.is(at, {"(", "["}) || depth-- > 0) continue;
    if (tokens.is(at - 2, {"function"})) break;
    if (tokens.is(at, {"("}) && (tokens.has_sigil(at - 1, '#') || tokens.builtin(at - 1) != nullptr))
      return OpenCall{at - 1, commas};
    commas = 0;
    depth = 0;
  }
  return std::nullopt;
}

}  // namespace

Json hover(Question& question) {
  const std::size_t at = name_at_cursor(question);
  const std::optional<Description> description = describe_word(question, at);
  if (!description) return {};
  return Json::object({{"contents", description->hover(question.client.markdown_in_hovers)},
                       {"range", question.document.range_json(question.tokens[at].range)}});
}

Json signature_help(Question& question) {
  const std::optional<OpenCall> call = call_round(question.tokens, question.offset);
  if (!call) return {};
  const std::optional<Description> description = describe_function(question, call->name);
  if (!description) return {};
  std::vector<Json> parameters;
  std::size_t start = description->form.find('(') + 1;
  for (const std::string& name : description->parameters) {
    const Json label = question.client.parameter_offsets ? Json::list({start, start + name.size()}) : Json(name);
    parameters.push_back(Json::object({{"label", label}}));
    start += name.size() + std::string_view(", ").size();
  }
  const Json signature = Json::object({
      {"label", description->form},
      {"documentation", description->documentation(question.client.markdown_in_signatures)},
      {"parameters", Json::list(parameters)},
  });
  // To the protocol an index past the last parameter means the first, so the last one takes all further arguments.
  const std::size_t active = std::min(call->argument, std::max<std::size_t>(parameters.size(), 1) - 1);
  return Json::object({{"signatures", Json::list({signature})}, {"activeSignature", 0}, {"activeParameter", active}});
}

Json definition(Question& question) {
  const std::size_t at = name_at_cursor(question);
  if (at == kNowhere) return {};
  std::vector<Json> locations;
  if (question.tokens.has_sigil(at, '#')) {
    for (const auto& [script, function] : definitions_of(question, question.tokens[at].text))
      locations.push_back(script->location_json(function->range));
  }
  for (const Outline::Link& link : question.document.outline.links) {
    if (link.range.begin != question.tokens[at].range.begin) continue;
    const std::string path = question.relatives.target_of(question.document, link);
    if (path.empty()) continue;
    const DocumentPointer target = question.project.load(path);
    locations.push_back(target != nullptr ? target->location_json({})
                                          : Document(uri_of(path), path, Document::Kind::Other, "").location_json({}));
  }
  return locations.empty() ? Json() : Json::list(locations);
}

}  // namespace scl::lsp
