#include "interp/lsp/descriptions.hpp"

#include "interp/base/text.hpp"
#include "interp/vm/builtin.hpp"

namespace scl::lsp {
namespace {

constexpr auto kStatementKeywords = std::to_array<Keyword>({
    {"strict", "strict;", "As a file's first statement, it gives exact numbers, a real null and local variables."},
    {"if", "if condition { ... } else { ... }", "Runs a statement if the condition is true."},
    {"then", "if condition then statement", "May follow the condition of an `if`."},
    {"else", "if condition { ... } else { ... }", "Runs a statement if the condition before it was false."},
    {"while", "while condition { ... }", "Repeats a statement as long as the condition is true."},
    {"foreach", "foreach $key, $value in collection { ... }",
     "Walks a list, a map or the words of a text. The key may be left out."},
    {"in", "foreach $value in collection { ... }", "Leads to what a `foreach` walks."},
    {"break", "break;", "Leaves the innermost loop."},
    {"continue", "continue;", "Starts the innermost loop's next round."},
    {"function", "function #name($parameter) { ... }", "Defines a function of your own."},
    {"return", "return value;", "Ends the function with that value. Outside any function, it ends the file."},
    {"global", "global $name;", "Lets a strict function assign a variable of the top level."},
    {"try", "try { ... } catch $error { ... }", "Goes on at the `catch` if the block fails."},
    {"catch", "try { ... } catch $error { ... }", "Takes the error, as a map of `kind`, `message`, `file` and `line`."},
    {"bind", "bind name { Placeholder : value; }", "Adds placeholders to a bind set, for `makepage`."},
});

constexpr auto kValueKeywords = std::to_array<Keyword>({
    {"true", "true", "The value of a comparison that holds."},
    {"false", "false", "The value of a comparison that does not hold."},
    {"null", "null", "What is absent. `$a ?? $b` gives `$b` in its place."},
});

constexpr auto kTagKeywords = std::to_array<Keyword>({
    {"if", "{% if condition %} ... {% end %}", "Shows a part if the condition is true."},
    {"else", "{% else %}", "Starts the other part of an `if`, or what a `foreach` shows if it has no round."},
    {"foreach", "{% foreach $key, $value in collection %} ... {% end %}",
     "Shows a part once for each item. The key may be left out."},
    {"include", R"({% include "name" %})", "Shows another template, which shares all variables with this one."},
    {"layout", R"({% layout "name" %})", "Shows that template, with its blocks replaced by this one's."},
    {"block", "{% block name %} ... {% end %}", "A part of a layout, which a template that uses it may replace."},
    {"verbatim", "{% verbatim %} ... {% end %}", "Leaves the text as it is, tags included."},
    {"end", "{% end %}", "Closes the last `if`, `foreach`, `block` or `verbatim`."},
});

// A summary's links lead to pages of the manual, which an editor would not find.
std::string without_links(std::string text) {
  for (std::size_t middle = 0; (middle = text.find("](")) != kNowhere;) {
    text.erase(middle, text.find(')', middle) + 1 - middle);
    if (const std::size_t opener = text.rfind('[', middle - 1); opener != kNowhere) text.erase(opener, 1);
  }
  return text;
}

std::string plain_summary(const Description& description) {
  std::string text = description.summary;
  if (description.is_markdown) std::erase(text, '`');
  return text;
}

Json markup_content(bool is_markdown, std::string_view text) {
  return Json::object({{"kind", is_markdown ? "markdown" : "plaintext"}, {"value", strip(text)}});
}

}  // namespace

std::span<const Keyword> statement_keywords() { return kStatementKeywords; }
std::span<const Keyword> value_keywords() { return kValueKeywords; }
std::span<const Keyword> tag_keywords() { return kTagKeywords; }

Json Description::documentation(bool client_takes_markdown) const {
  if (summary.empty()) return {};
  return client_takes_markdown && is_markdown ? markup_content(true, summary) : Json(plain_summary(*this));
}

Json Description::hover(bool client_takes_markdown) const {
  if (!client_takes_markdown) return markup_content(false, fmt::format("{}\n\n{}", form, plain_summary(*this)));
  if (is_markdown || summary.empty()) return markup_content(true, fmt::format("```scl\n{}\n```\n{}", form, summary));
  std::string comment;
  for (const std::string_view line : split(summary, "\n")) comment += fmt::format("// {}\n", line);
  return markup_content(true, fmt::format("```scl\n{}{}\n```", comment, form));
}

Description describe(const Builtin& builtin) {
  Description description{.form = builtin.signature(), .summary = without_links(std::string(builtin.summary))};
  for (std::string_view rest = builtin.parameters; !rest.empty();)
    description.parameters.emplace_back(strip(take_until(rest, ',')));
  return description;
}

Description describe(const Outline::Function& function) {
  std::string list;
  for (const std::string& parameter : function.parameters) list.append(list.empty() ? "" : ", ").append(parameter);
  return {fmt::format("{}({})", function.name, list), function.parameters, function.comment, false};
}

Description describe(const Keyword& keyword) {
  return {.form = std::string(keyword.form), .summary = std::string(keyword.summary)};
}

}  // namespace scl::lsp
