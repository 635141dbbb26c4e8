#include "interp/languages/scl/template_parser.hpp"

#include "interp/base/text.hpp"
#include "interp/languages/scl/template_tags.hpp"
#include "interp/warnings/code/scl.hpp"

namespace scl {
namespace {

using ItemKind = TemplateItem::Kind;

bool is_blank(char c) { return c == ' ' || c == '\t'; }

// In `a{{% if` and `${{{ $name }}}` the first brace is text.
bool opens_tag(std::string_view text, std::size_t at) {
  const std::string_view next = text.substr(at, 3);
  return next.starts_with("{%") || (next.starts_with("{{") && next != "{{{" && next != "{{%");
}

std::size_t find_opener(std::string_view text, std::size_t at) {
  while ((at = text.find('{', at)) != kNowhere && !opens_tag(text, at)) ++at;
  return at;
}

// The first closer that is in no text and no comment. Failing that, any, so that the lexer can say what is open.
// If the tag may be `half_typed`, it ends at the latest where the next begins, and a quote counts only within its line.
std::size_t find_closer(std::string_view text, std::size_t from, std::string_view closer, bool half_typed) {
  for (std::size_t at = from; at < text.size(); ++at) {
    const char c = text[at];
    if (text.substr(at, 2) == closer || (half_typed && opens_tag(text, at))) return at;
    if (text.substr(at, 2) == "/*") at = std::min(text.find("*/", at + 2), text.size()) + 1;
    if (!has("\"'`", c)) continue;
    std::size_t end = at + 1;
    while (end < text.size() && text[end] != c && !(half_typed && has("\r\n", text[end])))
      end += c == '\'' && text[end] == '\\' ? 2U : 1U;
    if (!half_typed || (end < text.size() && text[end] == c)) at = end;
  }
  return half_typed ? text.size() : text.find(closer, from);
}

class TemplateReader {
 public:
  TemplateReader(const Source& source, TemplateFile& file, std::set<std::string>& variables, Outline* outline = nullptr)
      : file_(file), text_(source.text()), diagnostics_(source), variables_(variables), outline_(outline) {
    diagnostics_.is_muted = outline != nullptr;
  }

  // template = {text | value tag | command tag}, where `end` closes each `if`, `foreach`, `block` and `verbatim`
  void read(WarningsFor warnings_for) {
    diagnostics_.warnings_for = warnings_for;
    for (std::size_t opener = 0; (opener = find_opener(text_, at_)) < text_.size();) read_tag(opener);
    add_text(text_.size());
    for (const TemplateItem& item : open_) {
      diagnostics_.error(item.range, "this tag is never closed", "add {% end %}");
    }
    diagnostics_.raise_if_any();
    if (warnings_for == WarningsFor::Nobody) return;
    for (const std::string& name : variables_) code_.parameters.push_back(name.substr(1));
    find_code_warnings({&code_, 1}, diagnostics_);
    file_.warnings = diagnostics_.take_warnings();
  }

 private:
  std::vector<TemplateItem>& items() { return open_.empty() ? file_.items : open_.back().branches.back().items; }

  void add_text(std::size_t end, bool verbatim = false) {
    if (end <= at_) return;
    const SourceRange range = SourceRange::between(std::exchange(at_, end), end);
    if (!verbatim) look_for_foreign_tags(range);
    items().push_back({.range = range, .text = std::string(diagnostics_.source().text(range))});
  }

  // These would otherwise reach the visitor as text.
  void look_for_foreign_tags(SourceRange range) {
    constexpr auto kForms = std::to_array<std::pair<std::string_view, std::string_view>>({
        {"{# ", "{% /* a comment */ %}"},
        {"<?php", "{% if ... %} or {% foreach $item in $list %}"},
        {"<?= ", "{{ $name }}"},
        {"<?=$", "{{ $name }}"},
        {"<%= ", "{{ $name }}"},
        {"{!! $", "{{ raw($name) }}"},
        {"@if (", "{% if ... %}"},
        {"@if(", "{% if ... %}"},
        {"@foreach", "{% foreach $item in $list %}"},
        {"@endif", "{% end %}"},
        {"@endforeach", "{% end %}"},
        {"@extends(", R"({% layout "base.html" %})"},
    });
    const std::string_view text = text_.substr(0, range.end);
    for (std::size_t at = range.begin; (at = text.find_first_of("{@<", at)) != kNowhere; ++at) {
      for (const auto& [foreign, ours] : kForms) {
        if (!text.substr(at).starts_with(foreign) || (foreign[0] == '@' && at > 0 && !is_space(text[at - 1]))) continue;
        diagnostics_.error(SourceRange::between(at, at + foreign.size()), "this is a tag of another template language",
                           fmt::format("write {}, or put {{% verbatim %}} round it if it is meant as text", ours));
      }
    }
  }

  // Adds the text before a command, and moves past the command; past its whole line, if that holds nothing else.
  void pass_command(SourceRange tag, bool verbatim = false) {
    std::size_t begin = tag.begin;
    while (begin > 0 && is_blank(text_[begin - 1])) --begin;
    std::size_t end = skip_while(text_, tag.end, is_blank);
    const bool alone =
        (begin == 0 || has("\r\n", text_[begin - 1])) && (end == text_.size() || has("\r\n", text_[end]));
    if (end < text_.size()) end += text_.substr(end, 2) == "\r\n" ? 2U : 1U;
    add_text(alone ? begin : tag.begin, verbatim);
    at_ = alone ? end : tag.end;
  }

  void read_tag(std::size_t opener) {
    const bool is_value = text_[opener + 1] == '{';
    const std::size_t closer = find_closer(text_, opener + 2, is_value ? "}}" : "%}", outline_ != nullptr);
    if (closer == kNowhere) {
      diagnostics_.error(SourceRange::between(opener, opener + 2), "this tag never ends",
                         is_value ? "close it with }}" : "close it with %}");
      diagnostics_.raise_if_any();
    }
    const bool is_closed = closer < text_.size() && text_[closer] != '{';
    const SourceRange range = SourceRange::between(opener, is_closed ? closer + 2 : closer);
    const SourceRange inside = SourceRange::between(opener + 2, closer);
    if (outline_ != nullptr) outline_->code.push_back(inside);
    TemplateTag tag;
    try {
      tag = TagParser(diagnostics_, inside, variables_, outline_).parse(is_value);
    } catch (const TooDeep& deep) {
      diagnostics_.error(deep.range, fmt::format("this expression is more than {} operations deep", kMaxTreeHeight),
                         "split it");
    }
    if (is_value) {
      add_text(opener);
      at_ = range.end;
    } else {
      pass_command(range);
    }
    if (outline_ == nullptr || tag.kind == TemplateTag::Kind::Verbatim) take(std::move(tag), range);
  }

  void take(TemplateTag tag, SourceRange range) {
    using enum TemplateTag::Kind;
    if (diagnostics_.warnings_for != WarningsFor::Nobody)
      std::ranges::copy(tag.nodes, std::back_inserter(code_.body.children));
    switch (tag.kind) {
      case Nothing: return;
      case Value:
      case Assignment:
        if (tag.nodes.empty()) return;
        return items().push_back({.kind = tag.kind == Value ? ItemKind::Value : ItemKind::Assignment,
                                  .range = range,
                                  .node = std::move(tag.nodes[0])});
      case If: return open(ItemKind::If, std::move(tag), range);
      case Loop: return open(ItemKind::Loop, std::move(tag), range);
      case Block: return open(ItemKind::Block, std::move(tag), range);
      case ElseIf:
      case Else: return add_branch(std::move(tag), range);
      case Include: return items().push_back({.kind = ItemKind::Include, .range = range, .text = std::move(tag.name)});
      case Layout: return set_layout(std::move(tag.name), range);
      case Verbatim: return read_verbatim(range);
      case End: return close(range);
    }
  }

  void open(ItemKind kind, TemplateTag tag, SourceRange range) {
    if (open_.size() == kMaxNesting) {
      diagnostics_.error(range, fmt::format("this is nested more than {} levels deep", kMaxNesting),
                         "close some tags with {% end %}");
      diagnostics_.raise_if_any();
    }
    if (kind == ItemKind::Block && !blocks_.insert(tag.name).second) {
      diagnostics_.error(range, fmt::format("this template already has a block {}", quote(tag.name)), "rename one");
    }
    open_.push_back({.kind = kind, .range = range, .text = std::move(tag.name)});
    open_.back().branches.push_back({range, std::move(tag.nodes), {}});
    has_else_.push_back(false);
  }

  void add_branch(TemplateTag tag, SourceRange range) {
    const bool plain = tag.kind == TemplateTag::Kind::Else;
    const ItemKind outer = open_.empty() ? ItemKind::Text : open_.back().kind;
    if ((outer != ItemKind::If && (outer != ItemKind::Loop || !plain)) || has_else_.back()) {
      return diagnostics_.error(range, "this 'else' has no 'if' of its own",
                                "look for an {% end %} too many or too few above it");
    }
    has_else_.back() = plain;
    open_.back().branches.push_back({range, std::move(tag.nodes), {}});
  }

  void close(SourceRange range) {
    if (open_.empty()) return diagnostics_.error(range, "this 'end' has nothing to close", "remove it");
    TemplateItem item = std::move(open_.back());
    open_.pop_back();
    has_else_.pop_back();
    item.end = range;
    items().push_back(std::move(item));
  }

  void set_layout(std::string name, SourceRange range) {
    if (!open_.empty() || file_.layout) {
      diagnostics_.error(range, "a template has one layout, named outside all other tags", "move it to the first line");
    }
    file_.layout = {.kind = ItemKind::Include, .range = range, .text = std::move(name)};
  }

  void read_verbatim(SourceRange opener) {
    for (std::size_t at = at_; (at = text_.find("{%", at)) != kNowhere; at += 2) {
      const std::size_t first = skip_while(text_, at + 2, is_space);
      const std::size_t last = skip_while(text_, first, is_word);
      const std::size_t closer = skip_while(text_, last, is_space);
      const std::string_view word = text_.substr(first, last - first);
      const bool is_foreign = is_one_of(word, {"endverbatim", "endraw", "endcomment"});
      if (text_.substr(closer, 2) != "%}" || (word != "end" && !is_foreign)) continue;
      if (is_foreign)
        diagnostics_.error(SourceRange::between(first, last), "unknown tag " + quote(word), "write {% end %}");
      return pass_command(SourceRange::between(at, closer + 2), true);
    }
    diagnostics_.error(opener, "this tag is never closed", "add {% end %}");
    at_ = text_.size();
  }

  TemplateFile& file_;
  std::string_view text_;
  Diagnostics diagnostics_;
  std::set<std::string>& variables_;
  Outline* outline_;
  std::size_t at_ = 0;
  std::vector<TemplateItem> open_;  // the tags that wait for their `end`
  std::vector<bool> has_else_;      // for each of those
  std::set<std::string> blocks_;
  WrittenFunction code_{.body = {.kind = NodeKind::List}};  // that of all tags, if warnings are wanted
};

}  // namespace

TemplateFile parse_template(std::unique_ptr<const Source> source, std::set<std::string>& variables,
                            WarningsFor warnings_for) {
  TemplateFile file{std::move(source)};
  std::set<std::string> own;  // a warning depends on no other file
  TemplateReader(*file.source, file, warnings_for == WarningsFor::Nobody ? variables : own).read(warnings_for);
  variables.merge(own);
  return file;
}

Outline outline_template(const Source& source) {
  Outline outline;
  TemplateFile file;
  std::set<std::string> variables;
  TemplateReader(source, file, variables, &outline).read(WarningsFor::Nobody);
  return outline;
}

}  // namespace scl
