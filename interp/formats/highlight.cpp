// Source code, marked up by a table of each language's comments, quotes and keywords.
#include <array>

#include "interp/base/text.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/formats/fragments.hpp"

namespace scl {
namespace {

// Lists of words have a space before and after each.
struct Grammar {
  std::string_view extensions;  // of the files that are inserted as source
  std::string_view names;       // that a fence may give, beside those
  std::string_view line_comment;
  std::string_view comment_open;
  std::string_view comment_close;
  std::string_view quotes;
  bool backslash_escapes;
  std::string_view keywords;
};

constexpr auto kGrammars = std::to_array<Grammar>({
    {" scl ", "", "//", "/*", "*/", "\"`", false,
     " bind break continue echo else erase foreach format_index function if in link makepage print read return split "
     "system then trim unbind while write writepage "},
    {" c h cc cpp cxx c++ hpp java ", " cs csharp c# ", "//", "/*", "*/", "\"'", true,
     " auto bool boolean break case catch char class const constexpr continue default define delete do double else "
     "enum extends extern false final float for goto if implements import include inline int interface long namespace "
     "new null nullptr package private protected public return short signed sizeof static struct switch template this "
     "throw throws true try typedef typename union unsigned using virtual void volatile while "},
    {" eval wcl sl ", " shil ", "//", "/*", "*/", "\"'", true,
     " array bool boolean break class continue declare else false float for foreach fun function global if in int "
     "integer map my new real return string then true use while "},
    {" stepl ", "", "#", "", "", "\"", false,
     " and appendFile callFunction else endFunction endWhile endif eq function getLine if int intArray neq or "
     "regexMatch regexReplace strReplace string stringArray then while "},
    {" sb ", "", "", "<!--", "-->", "\"", true, " ACCUMULATE ASSIGN DEFFUN ELSE EVAL IF "},
    {" py ", " python python3 ", "#", "", "", "\"'", true,
     " False None True and as break class continue def elif else except finally for from if import in is lambda not "
     "or pass raise return try while with yield "},
    {" lisp ", " elisp ", ";", "#|", "|#", "\"", true,
     " cond defmacro defun defvar if lambda let loop nil progn setf setq when "},
    {" pas ", " pascal ", "//", "{", "}", "'", false,
     " and array begin case const do downto else end for function if not of or procedure program record repeat then "
     "to type until uses var while "},
    {"", " js javascript jsx mjs ts typescript tsx ", "//", "/*", "*/", "\"'`", true,
     " async await break case catch class const continue default delete do else export extends false finally for "
     "from function if import in instanceof interface let new null of return static switch this throw true try "
     "type typeof undefined var while yield "},
    {"", " php ", "//", "/*", "*/", "\"'", true,
     " as break case catch class const continue default echo else elseif extends false fn for foreach function if "
     "match namespace new null private protected public return static switch throw true try use while "},
    {"", " go golang ", "//", "/*", "*/", "\"'`", true,
     " break case chan const continue default defer else false for func go if import interface map nil package "
     "range return select struct switch true type var "},
    {"", " rust rs ", "//", "/*", "*/", "\"", true,
     " as async await break const continue else enum false fn for if impl in let loop match mod move mut pub ref "
     "return self static struct trait true type unsafe use where while "},
    {"", " ruby rb ", "#", "", "", "\"'", true,
     " begin case class def do else elsif end ensure false if in module nil require rescue return self then true "
     "unless until when while yield "},
    {"", " sh bash shell zsh ", "#", "", "", "\"'", true,
     " case do done elif else esac export fi for function if in local return then until while "},
    {"", " sql ", "--", "/*", "*/", "'", true,
     " and as by create delete from group having in index insert into join key left limit not null on or order "
     "primary select set table update values where AND AS BY CREATE DELETE FROM GROUP HAVING IN INDEX INSERT INTO "
     "JOIN KEY LEFT LIMIT NOT NULL ON OR ORDER PRIMARY SELECT SET TABLE UPDATE VALUES WHERE "},
    {"", " json jsonc ", "//", "", "", "\"", true, " false null true "},
    {"", " yaml yml toml ini ", "#", "", "", "\"", true, " false null true "},
    {"", " css scss ", "", "/*", "*/", "\"'", true, " important import media supports "},
    {"", " html xml svg ", "", "<!--", "-->", "\"", true, ""},
});

bool lists(std::string_view words, std::string_view word) {
  return !word.empty() && has(words, std::string(" ").append(word).append(" "));
}

std::size_t string_length(std::string_view code, bool backslash_escapes) {
  for (std::size_t at = 1; at < code.size(); ++at) {
    if (code[at] == code[0]) return at + 1;
    if (code[at] == '\n' && backslash_escapes) return at;
    if (code[at] == '\\' && backslash_escapes) ++at;
  }
  return code.size();
}

// The length and the class of the token that `code` starts with.
std::pair<std::size_t, std::string_view> next_token(const Grammar& grammar, std::string_view code) {
  if (!grammar.comment_open.empty() && code.starts_with(grammar.comment_open)) {
    const std::size_t close = code.find(grammar.comment_close, grammar.comment_open.size());
    return {close == kNowhere ? code.size() : close + grammar.comment_close.size(), "comment"};
  }
  if (!grammar.line_comment.empty() && code.starts_with(grammar.line_comment)) {
    return {std::min(code.find_first_of("\r\n"), code.size()), "comment"};
  }
  if (has(grammar.quotes, code[0])) return {string_length(code, grammar.backslash_escapes), "string"};
  if (is_digit(code[0])) return {skip_while(code, 0, is_word), "number"};
  if (!is_ascii(code[0])) return {skip_while(code, 0, [](char c) { return !is_ascii(c); }), ""};
  if (!is_word(code[0]) && code[0] != '$') return {1, ""};
  const std::size_t length = skip_while(code, 1, is_word);
  if (code[0] == '$') return {length, "variable"};
  return {length, lists(grammar.keywords, code.substr(0, length)) ? "keyword" : ""};
}

void append_tokens(const Heap& heap, std::string& html, const Grammar& grammar, std::string_view code) {
  for (std::size_t count = 1; !code.empty(); ++count) {
    const auto [length, kind] = next_token(grammar, code);
    if (!kind.empty()) html.append("<span class=\"").append(kind).append("\">");
    if (!code.starts_with("\r\n")) append_entities(html, code.substr(0, length));
    if (!kind.empty()) html += "</span>";
    code.remove_prefix(length);
    check_fragment_size(heap, html.size());
    if (count % 1024 == 0) heap.deadline().check();
  }
}

}  // namespace

std::optional<std::string> highlight(const Heap& heap, std::string_view extension, std::string_view code) {
  const auto* grammar =
      std::ranges::find_if(kGrammars, [&](const Grammar& one) { return lists(one.extensions, extension); });
  if (grammar == kGrammars.end()) return std::nullopt;
  std::string html = "<pre class=\"source\"><code>";
  append_tokens(heap, html, *grammar, code);
  return html += "</code></pre>\n";
}

std::optional<std::string> highlight_language(const Heap& heap, std::string_view name, std::string_view code) {
  const std::string word = lower(name.substr(0, name.find_first_of(",{")));
  const auto* grammar = std::ranges::find_if(
      kGrammars, [&](const Grammar& one) { return lists(one.extensions, word) || lists(one.names, word); });
  if (grammar == kGrammars.end()) return std::nullopt;
  std::string html;
  append_tokens(heap, html, *grammar, code);
  return html;
}

}  // namespace scl
