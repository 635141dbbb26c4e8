#include "interp/languages/scl/template_tags.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

using TagKind = TemplateTag::Kind;

constexpr const char* kLoopForm = "write {% foreach $item in $list %}, or {% foreach $key, $value in $map %}";

// What other template languages write, what that stands for here, and our form of it.
struct ForeignTag {
  std::string_view word;
  TagKind kind;
  std::string_view hint;
};

constexpr auto kForeignTags = std::to_array<ForeignTag>({
    {"for", TagKind::Loop, kLoopForm},
    {"elif", TagKind::ElseIf, "write {% else if ... %}"},
    {"elseif", TagKind::ElseIf, "write {% else if ... %}"},
    {"elsif", TagKind::ElseIf, "write {% else if ... %}"},
    {"empty", TagKind::Else, "write {% else %}"},
    {"unless", TagKind::If, "write {% if !... %}"},
    {"set", TagKind::Nothing, "write {% $name = value %}"},
    {"assign", TagKind::Nothing, "write {% $name = value %}"},
    {"extends", TagKind::Nothing, R"(write {% layout "base.html" %})"},
    {"raw", TagKind::Verbatim, "write {% verbatim %} ... {% end %}"},
    {"comment", TagKind::Verbatim, "write {% /* a comment */ %}"},
    {"macro", TagKind::If, R"(put it in a template of its own, and write {{ render("name.html", ["key": $value]) }})"},
});

}  // namespace

// value tag = "{{" expression "}}"; command tag = "{%" [command] "%}"
TemplateTag TagParser::parse(bool is_value) {
  TemplateTag tag;
  try {
    if (is_value) {
      tag.nodes.push_back(expression());
      tag.kind = TagKind::Value;
    } else if (!at_end()) {
      command(tag);
      accept(";");
    }
    if (at("and") || at("or")) unexpected("the end of the tag", at("and") ? "write &&" : "write ||");
    if (!at_end()) unexpected("the end of the tag", "put an operator between the values; '.' joins texts");
  } catch (const Abandon&) {
    tag.nodes.clear();
    if (outline() != nullptr) outline_to_end();
  }
  return tag;
}

// command = assignment | "if" expression | "else" ["if" expression] | loop | "include" text | "layout" text
//         | "block" word | "verbatim" | "end"
void TagParser::command(TemplateTag& tag) {
  if (at("$")) {
    tag.nodes.push_back(assignment());
    tag.kind = TagKind::Assignment;
  } else if (at("if") || at("else")) {
    tag.kind = accept("else") ? (at("if") ? TagKind::ElseIf : TagKind::Else) : TagKind::If;
    if (accept("if")) tag.nodes.push_back(expression());
    if (at("=")) unexpected("the end of the tag", "compare with ==");
  } else if (accept("foreach")) {
    loop(tag);
  } else if (at("include") || at("layout")) {
    const std::string_view word = advance().text;
    tag.name = template_name(word);
    tag.kind = word == "include" ? TagKind::Include : TagKind::Layout;
  } else if (accept("block")) {
    tag.kind = TagKind::Block;
    tag.name = expect(TokenKind::Word, "the block's name", "write {% block title %}").text;
    if (outline() != nullptr) outline()->blocks.insert(tag.name);
  } else if (accept("verbatim")) {
    tag.kind = TagKind::Verbatim;
  } else if (accept("end")) {
    tag.kind = TagKind::End;
    if (!at_end() && !at(";")) unexpected("the end of the tag", "{% end %} closes every tag");
  } else {
    foreign_word(tag);
  }
}

// loop = "foreach" variable ["," variable] "in" expression
void TagParser::loop(TemplateTag& tag) {
  tag.kind = TagKind::Loop;
  do {
    if (!at("$") || tag.nodes.size() == 2) unexpected("a variable", kLoopForm);
    tag.nodes.push_back(variable());
  } while (accept(","));
  expect("in", kLoopForm);
  tag.nodes.push_back(expression());
  std::ranges::reverse(tag.nodes);
}

std::string TagParser::template_name(std::string_view word) {
  const std::string hint =
      word == "layout"
          ? R"(write {% layout "base.html" %})"
          : R"(write {% include "name.html" %}; for another name or other variables, write {{ render($name, ["key": $value]) }})";
  if (outline() != nullptr) outline_link(Outline::Link::Kind::Part);
  const Token& name = expect(TokenKind::String, "the name of a template, in quotes", hint);
  if (!at_end() && !at(";")) unexpected("the end of the tag", hint);
  return name.value;
}

void TagParser::foreign_word(TemplateTag& tag) {
  const Token& word = peek();
  if (at("-")) unexpected("a command", "leave out the '-': a line that holds only one tag leaves no line");
  if (word.kind != TokenKind::Word) unexpected("a command", "to show a value, write {{ }}");
  std::string hint =
      spelling_hint(word.text, {"if", "else", "foreach", "include", "layout", "block", "verbatim", "end"},
                    "to show a value, write {{ }}; to assign one, {% $name = value %}");
  if (const auto* known = std::ranges::find(kForeignTags, word.text, &ForeignTag::word); known != kForeignTags.end()) {
    tag.kind = known->kind;
    hint = known->hint;
  } else if (word.text.starts_with("end")) {
    tag.kind = TagKind::End;
    hint = "write {% end %}, which closes every tag";
  }
  abandon(word.range, "unknown tag " + quote(word.text), hint);
}

}  // namespace scl
