// The errors for what habits from PHP and JavaScript produce. Each shows SCL's form. None of this runs until the parser
// has met something that it cannot take, so it never changes what a right script means.
#include "interp/base/text.hpp"
#include "interp/languages/scl/foreign_names.hpp"
#include "interp/languages/scl/parser.hpp"
#include "interp/library/library.hpp"

namespace scl {
namespace {

struct ForeignSign {
  std::string_view spelling;
  std::string_view hint;
};

constexpr std::string_view kNoTags = "leave it out: a script is all code, and its HTML goes in a template";
constexpr std::string_view kNoBits = "write && for 'and'; there are no references, but lists and maps are shared";

// One that begins with another comes before it.
constexpr auto kForeignSigns = std::to_array<ForeignSign>({
    {"<?php", kNoTags},
    {"<?=", kNoTags},
    {"?->", "write $row->key, which gives null if $row is null"},
    {"?\?=", "write $a = $a ?? $b;"},
    {"||=", "write $a = $a ?? $b;"},
    {"===", "write =="},
    {"!==", "write !="},
    {"<=>", R"(to order maps by an entry, write sort($rows, "key"))"},
    {"<<<", "a text in quotes may span lines; for a page, use a template and render()"},
    {"...", "pass a list, and add to one with push($list, $item)"},
    {"?>", kNoTags},
    {"?.", "write $row->key, which gives null if $row is null"},
    {"=>", R"(write a map as ["a": 1], with a colon)"},
    {"++", "write $i += 1; as a statement of its own"},
    {"--", "write $i -= 1; as a statement of its own"},
    {"<>", "write !="},
    {"/=", "write $a = $a / $b;"},
    {"%=", "write $a = $a % $b;"},
    {"**", "multiply: $a * $a"},
    {"::", "there are no classes: call a function of your own as #name(...)"},
    {"$$", "keep such values in a map: $values[$name]"},
    {"${", "keep such values in a map: $values[$name]"},
    {"@", "to go on after an error, write try { ... } catch $error { ... }"},
    {"&", kNoBits},
});

bool touches(const Token& left, const Token& right) { return left.range.end == right.range.begin; }

std::string method_hint(std::string_view name) {
  const std::string_view known = hint_for_method(name);
  return known.empty() ? fmt::format("pass the value to a function: #{}($value, ...)", name) : std::string(known);
}

}  // namespace

void SclParser::explain_unexpected() {
  explain_sign();
  const Token& next = peek();
  const Token& last = behind(1);
  if (last.text.starts_with('"') && last.text.ends_with("\\\"") && next.text != ";") {
    abandon({last.range.end - 2, last.range.end}, R"(a backslash does not escape a quote in "...")",
            R"(write the quote twice, as in "say ""hi""", or use single quotes: 'say "hi"')");
  }
  if (is_one_of(next.text, {"and", "AND", "or", "OR", "instanceof"})) explain_word();
  if (at("]") && last.text == "[")
    abandon(last.range.to(next.range), "SCL has no '[]' after a list", "write push($list, $item);");
  if (at("(") && behind(2).text == "->") abandon(last.range, "SCL has no methods", method_hint(last.text));
  if (at(".") && peek(1).kind == TokenKind::Word && at("(", 2))
    abandon(peek(1).range, "SCL has no methods", method_hint(peek(1).text));
  if (at(".") && peek(1).kind == TokenKind::Word && touches(last, next))
    abandon(next.range, "'.' joins texts", fmt::format("an entry of a map is $row->{}", peek(1).text));
  if (at("(") && behind(2).text == "$")
    abandon(next.range, "a variable cannot be called", fmt::format("a function of your own is #{}(...)", last.text));
  if (at("{") && is_one_of(last.text, {"=", "(", ",", ":", "[", "return", "??", "?"}))
    abandon(next.range, "braces do not make a map", R"(write ["a": 1], or [:] for an empty one)");
  if (at("/") && is_one_of(last.text, {"=", "(", ","}))
    abandon(next.range, "a pattern is a text", R"(write matches($text, "^a+"), with no slashes round it)");
  if (next.kind == TokenKind::Number && is_one_of(last.text, {"break", "continue"}))
    abandon(next.range, fmt::format("'{}' acts on one loop only", last.text),
            "set a variable that the outer loop tests, or return from a function");
  if (last.kind == TokenKind::Number && next.kind == TokenKind::Word && touches(last, next))
    abandon(last.range.to(next.range), "a number is written in plain digits", "write 1000 for 1e3, 1_000 or 0x3E8");
  if (at(".") && peek(1).kind == TokenKind::Number && touches(next, peek(1)))
    abandon(next.range, "a decimal starts with a digit",
            fmt::format("write 0.{}, in a file that starts with strict;", peek(1).text));
  if (at(":") && is_one_of(last.text, {")", "else"}) && !in_collection_)
    abandon(next.range, "a colon does not start a block, or give a type", "put braces round the statements: { ... }");
  if (next.kind == TokenKind::String && next.value == "use strict")
    abandon(next.range, "a text is not a statement", "write strict; with no quotes");
}

// The sign may have begun one or two tokens ago, as `===` is read as `==` and then `=`.
void SclParser::explain_sign() {
  for (const Token* first : {&behind(2), &behind(1), &peek()}) {
    if (first->kind != TokenKind::Symbol) continue;
    const std::string_view rest = diagnostics().source().text().substr(first->range.begin);
    const auto* sign =
        std::ranges::find_if(kForeignSigns, [rest](const ForeignSign& one) { return rest.starts_with(one.spelling); });
    if (sign == kForeignSigns.end() || rest.starts_with("&&")) continue;
    const SourceRange range = SourceRange::between(first->range.begin, first->range.begin + sign->spelling.size());
    if (first == &behind(2) && range.end < behind(1).range.end) continue;
    if (sign->spelling == "--" && at("-") && peek(1).kind == TokenKind::Number) return;
    const bool is_arrow = sign->spelling == "=>" && !in_collection_;
    abandon(range, "SCL has no " + quote(sign->spelling),
            std::string(is_arrow ? hint_for_word("function") : sign->hint));
  }
}

bool SclParser::at_statement_start() const {
  return template_variables_ == nullptr && is_one_of(behind(1).text, {"", ";", "{", "}", ")", "else", "then"});
}

// Whether the next word is written as JavaScript writes a method: `$text.trim`.
bool SclParser::at_member() const {
  return behind(1).text == "." && touches(behind(2), behind(1)) && touches(behind(1), peek()) &&
         behind(2).kind != TokenKind::Number;
}

// For a word that is no function of the library, or is not called.
void SclParser::explain_word() {
  const Token& word = peek();
  const auto explain = [this](SourceRange range, std::string_view hint) {
    if (!hint.empty()) abandon(range, "SCL has no " + quote(diagnostics().source().text(range)), std::string(hint));
  };
  if (at(".", 1) && peek(2).kind == TokenKind::Word)
    return explain(word.range.to(peek(2).range), hint_for_function(fmt::format("{}.{}", word.text, peek(2).text)));
  if (at_member() && (at("(", 1) ? !hint_for_method(word.text).empty() : word.text == "length"))
    abandon(word.range, "SCL has no methods or properties", method_hint(word.text));
  if (behind(1).text == "(" && at(")", 1) &&
      is_one_of(word.text, {"int", "integer", "float", "string", "bool", "array"}))
    abandon(word.range, "SCL has no casts",
            "a text that spells a number is one; number($text, 0) gives 0 for any other");
  if (in_collection_ && at(":", 1) && is_one_of(behind(1).text, {"[", ","}))
    abandon(word.range, "a key needs its quotes", fmt::format(R"(write ["{}": value])", word.text));
  if (at(":", 1) && at(":", 2))
    explain(peek(1).range.to(peek(2).range), "there are no classes: call a function of your own as #name(...)");
  if (at("=", 1) && at(">", 2)) explain(peek(1).range.to(peek(2).range), hint_for_word("function"));
  if (at("=", 1)) return;
  const bool declares = at("$", 1) && is_one_of(word.text, {"public", "private", "protected"});
  if (at_statement_start()) explain(word.range, hint_for_statement(declares ? "var" : word.text));
  if (template_variables_ == nullptr || word.text != "new") explain(word.range, hint_for_word(word.text));
}

void SclParser::bare_word() {
  explain_word();
  const Token& word = peek();
  std::string hint = fmt::format("a variable is ${}; text and file names go in double quotes", word.text);
  if (at("=", 1)) {
    hint = fmt::format("assign with ${} = ...;", word.text);
  } else if (at_statement_start() && behind(1).text != ")") {
    hint = spelling_hint(word.text,
                         {"if", "else", "while", "foreach", "function", "bind", "return", "break", "continue", "try",
                          "global", "strict"},
                         fmt::format("assign with ${0} = ...; run a program with system(\"{0} ...\");", word.text));
    if (at("+", 1) && at("+", 2)) hint = fmt::format("write ${} += 1;", word.text);
    if (at(".", 1) && at("=", 3))
      hint = fmt::format("assign an entry of a map with ${}->{} = ...;", word.text, peek(2).text);
    if (at(".", 1) && at("(", 3)) hint = "there are no methods: " + method_hint(peek(2).text);
  }
  const Builtin* builtin = at(".", 1) || at("=", 1) ? nullptr : find_library_function(word.text);
  if (template_variables_ != nullptr) {
    const bool has_key = at(".", 1) && peek(2).kind == TokenKind::Word;
    hint = fmt::format("a variable starts with $: write ${}{}{}", word.text, has_key ? "->" : "",
                       has_key ? peek(2).text : "");
    if (has_key && is_one_of(word.text, {"loop", "forloop"}))
      hint = "a loop has no variable of its own: {% foreach $index, $item in $list %} counts from 0";
    if (at("|", 1) && peek(2).kind == TokenKind::Word) hint = fmt::format("write {}(${})", peek(2).text, word.text);
  } else if (builtin != nullptr) {
    hint = "call it as " + builtin->signature();
  }
  if (behind(1).text == "." && (strict_ || (at_member() && behind(2).kind != TokenKind::String)))
    hint = fmt::format("an entry of a map is $row->{}; '.' joins texts", word.text);
  abandon(word.range, "unexpected word " + quote(word.text), hint);
}

void SclParser::unknown_function() {
  const Token& name = peek();
  const std::string_view text = diagnostics().source().text();
  const bool is_own =
      has(text, fmt::format("function #{}(", name.text)) || has(text, fmt::format("function {}(", name.text));
  std::string hint = fmt::format("call a function of your own as #{}(...)", name.text);
  if (!is_own) {
    explain_word();
    const std::string_view known = hint_for_function(name.text);
    hint = known.empty() ? spelling_hint(name.text, library_names(), hint) : std::string(known);
  }
  abandon(name.range, "unknown function " + quote(name.text), hint);
}

// Some functions of the library have a namesake that does something else.
void SclParser::wrong_count(const Token& name, const Builtin& builtin, std::size_t count, bool as_member) {
  Diagnostic wrong = builtin.arity_error(count);
  if (as_member && !hint_for_method(name.text).empty()) {
    wrong.hint = "there are no methods: " + method_hint(name.text);
  } else if (name.text == "trim") {
    wrong.hint += ", for a file's name; to take white space off a text, write strip($text)";
  } else if (name.text == "split") {
    wrong.hint += ", to write two files; to make a list, write explode($text, $separator)";
  } else if (name.text == "echo" && count > 1) {
    wrong.hint += ", and join the parts with '.'";
  }
  abandon(name.range, wrong.message, wrong.hint);
}

// `<?php` would otherwise take the first statement with it.
void SclParser::skip_php_tag() {
  if (!at("<") || !at("?", 1) || !at("php", 2)) return;
  error(peek().range.to(peek(2).range), "SCL has no '<?php'", std::string(kNoTags));
  for (int token = 0; token < 3; ++token) advance();
}

}  // namespace scl
