#include "interp/languages/scl/strict_scope.hpp"

#include <set>

#include "interp/base/text.hpp"
#include "interp/languages/scl/functions.hpp"
#include "interp/library/library.hpp"
#include "interp/warnings/code/written.hpp"
#include "interp/warnings/run/variable_uses.hpp"

namespace scl {
namespace {

constexpr std::size_t kMostFreeNames = 20;

bool is_variable_name(const Node& node) { return is_named(node) && node.text().starts_with('$'); }

bool is_among(std::span<const std::string> names, std::string_view name) { return std::ranges::count(names, name) > 0; }

// Reports each local that is read before any assignment to it could have run. In a loop, a later one might have.
class EarlyReads {
 public:
  EarlyReads(const FunctionTree& function, Diagnostics& diagnostics)
      : names_(function.local_names), assigned_(names_.size()), diagnostics_(diagnostics) {
    std::fill_n(assigned_.begin(), function.parameter_count, true);
  }

  void visit(const Node& node) {
    if (node.kind == NodeKind::OrNull) return;
    if (node.kind == NodeKind::Local && !assigned_[node.index]) report(node);
    if (node.kind == NodeKind::Assign) {
      visit(node.children[1]);
      note_targets(node);
      return visit(node.children[0]);
    }
    if (node.kind == NodeKind::While || node.kind == NodeKind::ForEach) {
      if (node.kind == NodeKind::ForEach) visit(node.children[0]);
      each_node(node, [this](const Node& inner) { note_targets(inner); });
    }
    if (node.kind == NodeKind::Try) note_targets(node);
    for (const Node& child : node.children) visit(child);
  }

 private:
  void note_targets(const Node& node) {
    for (const Node& target : targets_of(node)) {
      if (root_of(target).kind == NodeKind::Local) assigned_[root_of(target).index] = true;
    }
  }

  void report(const Node& local) {
    const std::string& name = names_[local.index];
    assigned_[local.index] = true;
    diagnostics_.error(local.range, name + " is read before this function has assigned it",
                       fmt::format("assign it first, or write 'global {};' to use the top-level variable", name));
  }

  const std::vector<std::string>& names_;
  std::vector<bool> assigned_;
  Diagnostics& diagnostics_;
};

bool calls_script_code(const Node& node) {
  return node.kind == NodeKind::Call || (node.kind == NodeKind::CallBuiltin && runs_script_code(*node.builtin)) ||
         std::ranges::any_of(node.children, calls_script_code);
}

Node top_level_or_null(const std::string& name, SourceRange range) {
  return tree::make(NodeKind::OrNull, range, Node{.kind = NodeKind::TopLevel, .range = range, .literal = name});
}

// Makes each use of `name` mean the local if the function has started a map of its own there, and otherwise whatever
// the top level has at that moment. `is_holder` says that an element of the node is being assigned.
void look_up_at_each_use(Node& node, const std::string& name, std::uint32_t local, bool is_holder = false) {
  const Node& variable = node.kind == NodeKind::OrNull ? node.children[0] : node;
  if (variable.kind != NodeKind::Global || variable.text() != name) {
    const bool first_is_holder = node.kind == NodeKind::Assign || (is_holder && node.kind == NodeKind::Index);
    for (Node& child : node.children)
      look_up_at_each_use(child, name, local, first_is_holder && &child == node.children.data());
    return;
  }
  const SourceRange range = node.range;
  const Node own = tree::local(local, range);
  Node otherwise = top_level_or_null(name, range);
  if (is_holder) {
    otherwise = tree::make(NodeKind::Coalesce, range, std::move(otherwise),
                           tree::assign(own, tree::make(NodeKind::Map, range)));
  }
  node = tree::make(NodeKind::Coalesce, range, tree::make(NodeKind::OrNull, range, own), std::move(otherwise));
}

void define_functions_first(Node& top_level, Diagnostics& diagnostics) {
  const auto rest =
      std::ranges::stable_partition(top_level.children, [](const Node& one) { return one.kind == NodeKind::Declare; });
  std::set<std::string> defined;
  for (const Node& definition : std::span(top_level.children.begin(), rest.begin())) {
    const std::string& name = definition.children[0].text();
    if (!defined.insert(name).second)
      diagnostics.error(definition.range, name + " is defined twice in this file", "rename one");
  }
}

}  // namespace

void lower_strict_function(FunctionTree& function, std::span<const std::string> parameters,
                           std::span<const std::string> globals, Node body, Diagnostics& diagnostics) {
  const SourceRange range = function.range;
  std::vector<std::string>& locals = function.local_names;
  locals.assign(parameters.begin(), parameters.end());
  const auto index_of = [&locals](const std::string& name) {
    return static_cast<std::uint32_t>(std::ranges::find(locals, name) - locals.begin());
  };
  if (!is_among(locals, "$Return")) locals.emplace_back("$Return");
  std::set<std::string> with_elements_assigned;
  each_node(std::as_const(body), [&](const Node& node) {
    for (const Node& target : targets_of(node)) {
      const Node& root = root_of(target);
      if (!is_variable_name(root) || is_among(globals, root.text()) || is_among(locals, root.text())) continue;
      &root == &target ? locals.push_back(root.text()) : static_cast<void>(with_elements_assigned.insert(root.text()));
    }
  });
  // Assigning to an element changes the top level's list or map if there is one, and otherwise starts the function's
  // own. Which it is can be settled once, unless a call may give the top level another.
  Node start = tree::make(NodeKind::Block, range);
  const bool may_be_replaced = calls_script_code(body);
  for (const std::string& name : with_elements_assigned) {
    if (is_among(locals, name)) continue;
    locals.push_back(name);
    if (may_be_replaced) {
      look_up_at_each_use(body, name, index_of(name));
    } else {
      start.add(tree::assign(tree::local(index_of(name), range), top_level_or_null(name, range)));
    }
  }
  for (const std::string& name : locals) {
    if (is_among(globals, name))
      diagnostics.error(range, name + " cannot be both global and this function's own", "rename the parameter");
    if (std::ranges::count(kPathSettingNames, name) == 0) continue;
    diagnostics.error(range, fmt::format("this function's own {} would have no effect", name),
                      fmt::format("write 'global {};' in it", name));
  }
  each_node(body, [&](Node& node) {
    if (!is_global_variable(node)) return;
    node.kind = NodeKind::TopLevel;
    if (is_among(locals, node.text())) node = tree::local(index_of(node.text()), node.range);
  });
  function.parameter_count = static_cast<std::uint32_t>(parameters.size());
  const std::uint32_t result = index_of("$Return");
  const bool has_only_result = locals.size() == parameters.size() + 1 && result == parameters.size();
  function.local_count = static_cast<std::uint32_t>(locals.size()) - (has_only_result ? 1 : 0);
  give_body(function, result, std::move(start), std::move(body));
  EarlyReads(function, diagnostics).visit(function.body);
  if (has_only_result) locals.pop_back();  // it is never unset, and a call is quicker with no local to clear
}

void finish_strict_file(Module& module, Diagnostics& diagnostics) {
  define_functions_first(module.functions[0].body, diagnostics);
  std::set<std::string_view> defined(kPathSettingNames.begin(), kPathSettingNames.end());
  bool includes = false;
  for (const FunctionTree& function : module.functions) {
    each_node(function.body, [&](const Node& node) {
      includes = includes || (node.kind == NodeKind::CallBuiltin && node.builtin->first == Use::Script);
      for (const Node& target :
           node.kind == NodeKind::OrNull ? std::span<const Node>(node.children) : targets_of(node)) {
        if (is_named(root_of(target))) defined.insert(root_of(target).text());
      }
    });
  }
  if (includes) return;
  std::set<std::string_view> reported;
  for (const FunctionTree& function : module.functions) {
    each_node(function.body, [&](const Node& node) {
      if (reported.size() == kMostFreeNames || !is_named(node) || defined.contains(node.text()) ||
          !reported.insert(node.text()).second)
        return;
      std::vector<std::string_view> known(defined.begin(), defined.end());
      known.insert(known.end(), function.local_names.begin(), function.local_names.end());
      module.free_names.push_back(
          {.place = diagnostics.source().place(node.range),
           .message = fmt::format("unknown {} '{}'", is_variable_name(node) ? "variable" : "function", node.text()),
           .hint = unknown_name_hint(node.text(), known, "define it, or include the file that does")});
    });
  }
  sort_by_place(module.free_names);
}

}  // namespace scl
