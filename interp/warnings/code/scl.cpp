#include "interp/warnings/code/scl.hpp"

#include <map>
#include <set>

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/library/library.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {
namespace {

bool is_call_of(const Node& node, std::initializer_list<std::string_view> names) {
  return node.kind == NodeKind::CallBuiltin && is_one_of(node.builtin->name, names);
}

bool is_call_of(const Node& node, Trait trait) { return node.kind == NodeKind::CallBuiltin && node.builtin->is(trait); }

// A `$name` or a `${name}` in a text.
struct Mention {
  std::size_t begin;
  std::size_t end;
  std::string_view name;
};

std::optional<Mention> next_mention(std::string_view text, std::size_t from) {
  for (std::size_t at = text.find('$', from); at != kNowhere; at = text.find('$', at + 1)) {
    const std::size_t first = at + (text.substr(at, 2) == "${" ? 2 : 1);
    const std::size_t end = skip_while(text, first, is_word);
    if (end > first && !is_digit(text[first]) && (at == 0 || !has("\\$", text[at - 1])))
      return Mention{at, end, text.substr(first, end - first)};
  }
  return std::nullopt;
}

// As in `name=1`, `for name in` and `read a name`.
bool shell_assigns(std::string_view command, std::string_view name) {
  bool is_reading = false;
  std::string_view last;
  for (std::size_t at = 0; at < command.size();) {
    const std::size_t end = skip_while(command, at, is_word);
    const std::string_view word = command.substr(at, end - at);
    const bool starts_word = at == 0 || has(" \t\n;(&|`", command[at - 1]);
    if (word == name && starts_word && (is_reading || last == "for" || command.substr(end, 1) == "=")) return true;
    is_reading = word == "read" || (is_reading && !has(";|&\n", command[at]));
    if (!word.empty()) last = word;
    at = std::max(end, at + 1);
  }
  return false;
}

class CodeWarnings {
 public:
  explicit CodeWarnings(Diagnostics& diagnostics) : diagnostics_(diagnostics) {}

  void note_variables(const WrittenFunction& function) {
    for (const std::string& name : function.parameters) values_[name].push_back(nullptr);
    each_node(function.body, [this](const Node& node) {
      for (const Node& target : targets_of(node)) {
        const bool is_plain = node.kind == NodeKind::Assign && &target == &root_of(target);
        if (is_global_variable(root_of(target)))
          values_[root_of(target).text()].push_back(is_plain ? &node.children[1] : nullptr);
      }
    });
  }

  // `call` is the call of the library that the node is an argument of, alone or joined to others.
  void visit(const Node& node, const Node* call = nullptr) {
    if (node.is_text()) text(node, call);
    if (node.kind == NodeKind::CallBuiltin && !node.children.empty()) arguments(node);
    if (node.kind == NodeKind::Binary && node.op == Operator::Add) sum(node);
    for (const Node& child : node.children) {
      if (is_statement(node, child)) statement(child);
      visit(child, node.kind == NodeKind::CallBuiltin ? &node : (node.kind == NodeKind::Concat ? call : nullptr));
    }
  }

  void statement(const Node& node) {
    if (is_call_of(node, {"render"})) {
      warn(node, "the text that render gives is not used", "write print(render(...));");
    } else if (is_call_of(node, kLeavesArgument)) {
      warn(node, fmt::format("{} changes nothing, and its result is not used", node.builtin->name),
           fmt::format("assign it: $x = {}($x{});", node.builtin->name, node.children.size() > 1 ? ", ..." : ""));
    } else if (is_call_of(node, {"header"})) {
      warn(node, "header reads a header of the request, and sets none",
           R"(write set_header("Name", $value); or redirect($url);)");
    }
  }

 private:
  bool is_statement(const Node& parent, const Node& child) const {
    const bool is_loop = parent.kind == NodeKind::While || parent.kind == NodeKind::ForEach;
    if (parent.kind == NodeKind::If) {
      const auto at = static_cast<std::size_t>(&child - parent.children.data());
      return spelling(parent) == "if" && (at % 2 == 1 || at + 1 == parent.children.size());
    }
    return parent.kind == NodeKind::Block || (is_loop && &child == &parent.children[1]);
  }

  std::string_view spelling(const Node& node) const { return diagnostics_.source().text(node.range); }

  void warn(const Node& node, std::string message, std::string hint) {
    diagnostics_.warning(node.range, std::move(message), std::move(hint));
  }

  void text(const Node& node, const Node* call) {
    const std::string_view written = spelling(node);
    if (!written.starts_with('"') && !written.starts_with('`')) return;
    if (call != nullptr && is_call_of(*call, {"system"})) return command(node);
    const bool is_output = call != nullptr && (is_call_of(*call, kShows) || is_call_of(*call, {"join", "explode"}));
    const std::string_view value = node.text();
    if (is_output && (value.ends_with("\\n") || value == "\\t")) {
      const std::string_view escape = value.substr(value.size() - 2);
      diagnostics_.warning({node.range.end - 3, node.range.end - 1},
                           fmt::format(R"(in "..." {} is a backslash and a letter)", escape),
                           fmt::format("escapes work in single quotes: '{}'", escape));
    }
    // There the name is what is looked for, or stands for a group of the pattern.
    if (call != nullptr &&
        (call->builtin == &bind_builtin() ? &node == &call->children[1]
                                          : is_call_of(*call, kReplaces) || call->builtin->first == Use::Template ||
                                                call->builtin->first == Use::BindSet))
      return;
    for (auto found = next_mention(written, 0); found; found = next_mention(written, found->end)) {
      if (!values_.contains("$" + std::string(found->name))) continue;
      return diagnostics_.warning(
          range_of(node, *found), fmt::format("${} is not replaced by its value inside a text", found->name),
          fmt::format(R"(join it on: "..." . ${} . "..."; if the $ is meant, use single quotes)", found->name));
    }
  }

  // The shell's own variables are those that the command assigns, and by custom those in capitals.
  void command(const Node& node) {
    const std::string_view written = spelling(node);
    for (auto found = next_mention(written, 0); found; found = next_mention(written, found->end)) {
      const auto own = values_.find("$" + std::string(found->name));
      const auto is_not_this = [](const Node* value) { return value == nullptr || !runs_command(*value); };
      const bool in_capitals = upper(found->name) == found->name;
      const bool is_quoted = std::ranges::count(written.substr(0, found->begin), '\'') % 2 == 1;
      const bool is_ours = own != values_.end() ? !in_capitals || std::ranges::any_of(own->second, is_not_this)
                                                : !in_capitals && !is_quoted;
      if (!is_ours || shell_assigns(node.text(), found->name)) continue;
      return diagnostics_.warning(
          range_of(node, *found),
          fmt::format("${} in a command is the shell's variable, not the script's, so it is probably empty",
                      found->name),
          fmt::format(R"({}write system("... " . ${}))",
                      written.starts_with('`') ? "back quotes run a command, and put no value in it: " : "",
                      found->name));
    }
  }

  static bool runs_command(const Node& value) {
    return is_call_of(value, {"system"}) || std::ranges::any_of(value.children, runs_command);
  }

  static SourceRange range_of(const Node& node, const Mention& mention) {
    return SourceRange::between(node.range.begin + mention.begin, node.range.begin + mention.end);
  }

  // What a person typed, or a command or a file gave, as against the name of a file.
  bool is_prose(const Node& node, bool follows_variables = true) const {
    if (node.is_text()) return strip(node.text()) != node.text();
    if (node.kind == NodeKind::Coalesce || node.kind == NodeKind::OrNull || is_call_of(node, {"lower", "upper"}))
      return is_prose(node.children[0], follows_variables);
    if (node.kind == NodeKind::Index) return is_call_of(node.children[0], {"params"});
    if (!is_global_variable(node)) return is_call_of(node, kGivesProse);
    const auto found = values_.find(node.text());
    if (!follows_variables || found == values_.end()) return false;
    const auto is_typed = [this](const Node* value) { return value != nullptr && is_prose(*value, false); };
    const auto is_trimmed = [](const Node* value) { return value != nullptr && is_call_of(*value, {"trim"}); };
    return std::ranges::any_of(found->second, is_typed) &&
           std::ranges::all_of(found->second, [&](const Node* value) { return is_typed(value) || is_trimmed(value); });
  }

  void arguments(const Node& call) {
    const std::string_view name = call.builtin->name;
    const Node& first = call.children.front();
    const Node* second = call.children.size() > 1 ? &call.children[1] : nullptr;
    if (name == "trim" && is_prose(first)) warn(call, std::string(kTrimWarning), std::string(kTrimHint));
    if (is_misplaced(call, first, second)) {
      warn(call, fmt::format("{} takes its {} first", name, call.builtin->parameter_name(0)),
           "call it as " + call.builtin->signature());
    }
    if (second == nullptr || !second->is_text()) return;
    if (is_call_of(call, kTakesPattern) && is_between_slashes(second->text()))
      warn(*second, "the slashes are a part of this pattern", R"x(leave them out; for the flag i, start with "(?i)")x");
    if (name == "format_date" && !has(second->text(), '%') && !second->text().empty())
      warn(*second, "this format has no % code, so every date gives the same text", R"(write "%Y-%m-%d" for "Y-m-d")");
  }

  static bool is_between_slashes(std::string_view pattern) {
    if (pattern.ends_with("/i") || pattern.ends_with("/g") || pattern.ends_with("/u")) pattern.remove_suffix(1);
    return pattern.starts_with('/') && pattern.ends_with('/') && (pattern.starts_with("/^") || pattern.ends_with("$/"));
  }

  // PHP's order of arguments, or a method of JavaScript, whose dot SCL takes for joining.
  static bool is_misplaced(const Node& call, const Node& first, const Node* second) {
    if (first.kind != NodeKind::Constant) return false;
    if (is_call_of(call, {"join", "slice"})) return true;
    if (second == nullptr || second->kind == NodeKind::Constant || !first.is_text()) return false;
    const std::string& text = first.text();
    if (is_call_of(call, {"explode"})) return !text.empty() && text.size() <= 2 && std::ranges::none_of(text, is_word);
    const bool names_file =
        !has(text, ' ') && (is_markup_name(text) || is_one_of(extension_of(text), {"txt", "json", "csv", "log"}));
    return is_call_of(call, {"write", "append"}) && names_file && !has(text, '<');
  }

  void sum(const Node& node) {
    const auto is_words = [](const Node& side) { return side.is_text() && !parse_decimal(strip(side.text())); };
    const bool follows_another =
        node.children[0].kind == NodeKind::Binary && std::ranges::any_of(node.children[0].children, is_words);
    if (!follows_another && std::ranges::any_of(node.children, is_words))
      warn(node, "'+' adds numbers, and this text is none", "join texts with '.', and add to one with '.='");
  }

  Diagnostics& diagnostics_;
  std::map<std::string, std::vector<const Node*>>
      values_;  // that each variable is given; null if one is not written out
};

}  // namespace

void find_code_warnings(std::span<const WrittenFunction> functions, Diagnostics& diagnostics) {
  CodeWarnings finder(diagnostics);
  for (const WrittenFunction& function : functions) finder.note_variables(function);
  for (const WrittenFunction& function : functions) {
    finder.statement(function.body);
    finder.visit(function.body);
  }
}

}  // namespace scl
