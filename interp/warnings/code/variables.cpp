// Finds a file's VariableUses, and adds the code with which a run finds a variable that was never assigned.
#include <map>

#include "interp/host/host.hpp"
#include "interp/library/library.hpp"
#include "interp/warnings/code/scl.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {
namespace {

using NotedStep = VariableUses::Step;
using StepKind = NotedStep::Kind;

bool reads_variable(const Node& node, std::string_view name) {
  if (node.kind == NodeKind::OrNull) return false;
  return (is_global_variable(node) && node.text() == name) ||
         std::ranges::any_of(node.children, [name](const Node& child) { return reads_variable(child, name); });
}

// As in `$i += 1` and `$text = $text . "x"`, which need a value from somewhere else.
bool is_update(const Node& node) {
  return node.kind == NodeKind::Assign && is_global_variable(node.children[0]) &&
         (node.children[1].kind == NodeKind::Binary || node.children[1].kind == NodeKind::Concat) &&
         reads_variable(node.children[1], node.children[0].text());
}

// The variable that the node allows to be missing: `$a ?? 1`, `$a == "null"` or `type($a)`.
const Node* optional_variable(const Node& node) {
  const auto is_nothing = [](const Node& side) {
    return side.is_text() ? side.text() == "null" : side.kind == NodeKind::Constant && side.literal == Literal();
  };
  if (node.kind == NodeKind::OrNull || (node.kind == NodeKind::CallBuiltin && node.builtin->name == "type"))
    return &root_of(node.children[0]);
  if (node.kind != NodeKind::Binary || !is_equality(node.op)) return nullptr;
  if (is_nothing(node.children[1])) return &root_of(node.children[0]);
  return is_nothing(node.children[0]) ? &root_of(node.children[1]) : nullptr;
}

class FunctionNoter {
 public:
  FunctionNoter(const WrittenFunction& written, bool has_variables) : has_variables_(has_variables) {
    uses_.name = written.name;
    if (has_variables) uses_.parameters.insert(written.parameters.begin(), written.parameters.end());
    uses_.assigned = uses_.parameters;
    add(written.body, uses_.body);
  }

  VariableUses::Function take() { return std::move(uses_); }

 private:
  bool is_noted(const Node& node) const { return has_variables_ && is_global_variable(node); }

  void add_all(std::span<const Node> nodes, NotedStep& sequence) {
    for (const Node& node : nodes) add(node, sequence);
  }

  void add(const Node& node, NotedStep& sequence) {
    const std::span children(node.children);
    if (is_noted(node)) return sequence.parts.push_back({StepKind::Read, node.text()});
    switch (node.kind) {
      case NodeKind::Assign: add(children[1], sequence); return write(children[0], sequence, !is_update(node));
      case NodeKind::If: return choice(children, sequence);
      case NodeKind::While: return while_loop(node, sequence);
      case NodeKind::ForEach: return foreach_loop(node, sequence);
      case NodeKind::Try: return attempt(node, sequence);
      case NodeKind::Break: return sequence.parts.push_back({StepKind::Break});
      case NodeKind::Continue: return sequence.parts.push_back({StepKind::Continue});
      default: add_all(children, sequence);
    }
    if (node.kind == NodeKind::Call)
      sequence.parts.push_back({StepKind::Call, *uses_.calls.insert(children[0].text()).first, node.range});
    if (node.kind == NodeKind::Return || (node.kind == NodeKind::CallBuiltin && node.builtin->is(kEndsPage)))
      sequence.parts.push_back({StepKind::Leave});
  }

  void write(const Node& place, NotedStep& sequence, bool gives_first_value = true) {
    if (gives_first_value && is_noted(root_of(place))) uses_.assigned.insert(root_of(place).text());
    is_noted(place) ? sequence.parts.push_back({StepKind::Write, place.text()}) : add(place, sequence);
  }

  // The branches of a long `else if` lie side by side, each after its own condition, so that the steps stay shallow.
  void choice(std::span<const Node> children, NotedStep& sequence) {
    add(children[0], sequence);
    NotedStep all{StepKind::Choice};
    add(children[1], all.parts.emplace_back());
    for (children = children.subspan(2); children.size() > 1; children = children.subspan(2))
      add_all(children.first(2), all.parts.emplace_back());
    add_all(children, all.parts.emplace_back());
    sequence.parts.push_back(std::move(all));
  }

  void attempt(const Node& node, NotedStep& sequence) {
    add(node.children[0], sequence);
    NotedStep caught;
    write(node.children[1], caught);
    add(node.children[2], caught);
    sequence.parts.push_back({.kind = StepKind::Choice, .parts = {std::move(caught), {}}});
  }

  static NotedStep maybe_break() { return {.kind = StepKind::Choice, .parts = {{StepKind::Break}, {}}}; }

  // A counter is what the loop both steps and tests: in its condition or, under `while true`, in an `if`.
  void note_counters(const Node& loop) {
    std::set<std::string> updated;
    std::vector<const Node*> tests = {loop.children.data()};
    each_node(loop.children[1], [&](const Node& inner) {
      if (is_update(inner)) updated.insert(inner.children[0].text());
      if (inner.kind == NodeKind::If && loop.children[0].kind == NodeKind::Constant)
        tests.push_back(inner.children.data());
    });
    for (const Node* test : tests) {
      each_node(*test, [&](const Node& inner) {
        if (is_noted(inner) && updated.erase(inner.text()) > 0)
          uses_.loop_variables.push_back({inner.text(), inner.range});
      });
    }
  }

  void while_loop(const Node& node, NotedStep& sequence) {
    note_counters(node);
    NotedStep loop{StepKind::Loop};
    add(node.children[0], loop);
    loop.parts.push_back(maybe_break());
    add(node.children[1], loop);
    sequence.parts.push_back(std::move(loop));
  }

  // It is taken to have at least one round.
  void foreach_loop(const Node& node, NotedStep& sequence) {
    add(node.children[0], sequence);
    NotedStep loop{.kind = StepKind::Loop, .parts = {maybe_break()}};
    for (const Node& variable : targets_of(node)) {
      write(variable, sequence);
      write(variable, loop);
      if (is_noted(variable)) uses_.loop_variables.push_back({variable.text(), variable.range});
    }
    add(node.children[1], loop);
    sequence.parts.push_back(std::move(loop));
  }

  bool has_variables_;
  VariableUses::Function uses_;
};

// `known` has the variables whose reads are not free.
void note_free_reads(const Node& body, const std::set<std::string>& known, VariableUses::Function& uses) {
  constexpr std::size_t kMostFreeReads = 100;
  std::set<std::string_view> seen;
  std::set<const Node*> targets;
  each_node(body, [&](const Node& node) {
    if (uses.free_reads.size() == kMostFreeReads) return;
    for (const Node& target : targets_of(node)) targets.insert(&target);
    if (is_global_variable(node) && !known.contains(node.text()) && !targets.contains(&node) &&
        seen.insert(node.text()).second)
      uses.free_reads.push_back({node.text(), node.range});
  });
}

Value report_unset(Call& call) {
  if (RunWarnings* warnings = call.host().warnings())
    warnings->read_unset(call.location(), call[0].text(), call[1].as_bool(), call[2].as_bool());
  return Value::null();
}

constexpr Builtin kReportUnset = {
    .name = "unset", .parameters = "name, at_top_level, is_test", .run = report_unset, .quick = true};

class ReadWatcher {
 public:
  // Every read of a variable is reported at the first, so that it gets one warning, and the same as from `scl check`.
  explicit ReadWatcher(const VariableUses::Function& uses) : at_top_level_(uses.name.empty()) {
    for (const VariableUses::Variable& read : uses.free_reads) first_reads_.emplace(read.name, read.range);
  }

  void watch(Node& node, bool is_test = false) {
    if (first_reads_.empty()) return;
    if (is_watched(node)) return put_check_before(node, node, is_test);
    // The check of `$text .= "x"` stands before the statement, which still appends in place.
    if (is_update(node) && is_watched(node.children[0])) {
      std::ranges::for_each(node.children[1].children, [&](Node& part) {
        if (!reads_variable(part, node.children[0].text())) watch(part);
      });
      return put_check_before(node, node.children[0], false);
    }
    for (Node& child : node.children) {
      const auto at = static_cast<std::size_t>(&child - node.children.data());
      const bool is_condition = node.kind == NodeKind::If && at % 2 == 0 && at + 1 < node.children.size();
      if (node.kind != NodeKind::Assign || at == 1 || child.kind == NodeKind::Index)
        watch(child, is_condition || (is_test && node.kind != NodeKind::Call && node.kind != NodeKind::CallBuiltin));
    }
  }

 private:
  bool is_watched(const Node& node) const { return is_global_variable(node) && first_reads_.contains(node.text()); }

  void put_check_before(Node& node, const Node& variable, bool is_test) const {
    const SourceRange range = first_reads_.at(variable.text());
    Node report = tree::call(kReportUnset, range, tree::text(variable.text(), range),
                             tree::constant(at_top_level_, range), tree::constant(is_test, range));
    Node check = tree::make(NodeKind::If, range, tree::make(NodeKind::IsUnset, range, variable), std::move(report));
    node = tree::make(NodeKind::Block, range, std::move(check), std::move(node));
  }

  bool at_top_level_;
  std::map<std::string, SourceRange> first_reads_;
};

}  // namespace

std::shared_ptr<const VariableUses> find_variable_uses(std::span<const WrittenFunction> functions, bool strict) {
  auto uses = std::make_shared<VariableUses>();
  std::set<std::string> known(kPathSettingNames.begin(), kPathSettingNames.end());
  for (const WrittenFunction& function : functions) {
    uses->functions.push_back(FunctionNoter(function, !strict || function.name.empty()).take());
    each_node(function.body, [&](const Node& node) {
      if (const Node* variable = optional_variable(node); variable != nullptr && is_global_variable(*variable))
        known.insert(variable->text());
      // With `global`, a strict function assigns the top level's variable.
      for (const Node& target : strict ? targets_of(node) : std::span<const Node>()) {
        if (is_global_variable(target) && std::ranges::count(function.globals, target.text()) > 0)
          uses->functions[0].assigned.insert(target.text());
      }
    });
  }
  if (strict) return uses;
  known.insert(uses->functions[0].assigned.begin(), uses->functions[0].assigned.end());
  note_free_reads(functions[0].body, known, uses->functions[0]);
  for (const VariableUses::Function& function : uses->functions)
    known.insert(function.assigned.begin(), function.assigned.end());
  for (std::size_t at = 1; at < functions.size(); ++at) note_free_reads(functions[at].body, known, uses->functions[at]);
  return uses;
}

void watch_free_reads(Module& module, const VariableUses& uses) {
  for (std::size_t at = 0; at < module.functions.size(); ++at)
    ReadWatcher(uses.functions[at]).watch(module.functions[at].body);
}

}  // namespace scl
