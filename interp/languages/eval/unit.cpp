#include "interp/languages/eval/unit.hpp"

#include "interp/languages/eval/runtime.hpp"
#include "interp/warnings/code/eval.hpp"

namespace scl::eval {
namespace {

// The variable that an assignment to this place changes or creates.
Node& root_of(Node& place) { return place.kind == NodeKind::Index ? root_of(place.children[0]) : place; }

}  // namespace

void Unit::begin_function(Signature signature) {
  Scope& scope = scopes_.emplace_back();
  if (!signature.class_name.empty()) scope.locals["$this"] = scope.local_count++;
  variables_.insert(signature.parameters.begin(), signature.parameters.end());
  for (const std::string& name : signature.parameters) scope.locals[name] = scope.local_count++;
  scope.parameter_count = scope.local_count;
  if (!signature.result.empty() && scope.locals.try_emplace(signature.result, scope.local_count).second) {
    scope.cleared.push_back(scope.local_count++);
  }
  scope.signature = std::move(signature);
}

void Unit::end_function(Node body) {
  const Signature signature = scopes_.back().signature;
  const SourceRange range = signature.range;
  if (!scopes_.back().maybes.empty()) choose_maybes(body);
  const Scope& scope = scopes_.back();
  Node block = tree::make(NodeKind::Block, range);
  for (const std::uint32_t local : scope.cleared)
    block.add(tree::assign(tree::local(local, range), tree::constant({}, range)));
  block.add(std::move(body));
  if (!signature.result.empty()) block.add(result(range));

  const std::size_t index = module_.functions.size();
  const char* joint = signature.class_name.empty() || signature.name.empty() ? "" : "::";
  module_.functions.push_back({.name = signature.class_name + joint + signature.name,
                               .range = range,
                               .parameter_count = scope.parameter_count,
                               .local_count = scope.local_count,
                               .body = tree::make(NodeKind::Return, range, std::move(block))});
  scopes_.pop_back();
  definitions_.add(signature.class_name, signature.name, index);
}

Node Unit::variable(const std::string& name, SourceRange range) {
  variables_.insert(name);
  const auto found = scopes_.back().locals.find(name);
  return found == scopes_.back().locals.end() ? tree::global(name, range) : tree::local(found->second, range);
}

Node Unit::result(SourceRange range) {
  const std::string& name = scopes_.back().signature.result;
  return name.empty() ? tree::constant({}, range) : variable(name, range);
}

Node Unit::make_local(const std::string& name, SourceRange range) {
  Scope& scope = scopes_.back();
  const auto clear = [range](Node place) { return tree::assign(std::move(place), tree::text("", range)); };
  if (scopes_.size() == 1 || scope.locals.contains(name)) return clear(variable(name, range));
  if (scope.branch_depth == 0) {
    scope.locals[name] = scope.local_count++;
    return clear(variable(name, range));
  }
  const auto [entry, added] = scope.maybes.try_emplace(name, Maybe{scope.local_count, scope.local_count + 1});
  if (added) {
    scope.cleared.push_back(entry->second.flag);
    scope.local_count += 2;
  }
  return tree::make(NodeKind::Block, range,
                    tree::assign(tree::local(entry->second.flag, range), tree::constant(true, range)),
                    clear(tree::local(entry->second.local, range)));
}

// Turns each use of a name that `my` may have made local into a choice between the local and the global.
void Unit::choose_maybes(Node& node) {
  const bool assignment = node.kind == NodeKind::Assign;
  const Node& subject = assignment ? root_of(node.children[0]) : node;
  const auto found =
      subject.kind == NodeKind::Global ? scopes_.back().maybes.find(subject.text()) : scopes_.back().maybes.end();
  if (found == scopes_.back().maybes.end()) {
    for (Node& child : node.children) choose_maybes(child);
    return;
  }
  const SourceRange range = node.range;
  Node block = tree::make(NodeKind::Block, range);
  const auto compute_first = [&](Node& part) {  // so that it stands once in the tree, not in each branch
    choose_maybes(part);
    const Node kept = temporary(range);
    block.add(tree::assign(kept, std::exchange(part, kept)));
  };
  if (assignment) {
    for (Node* place = node.children.data(); place->kind == NodeKind::Index; place = place->children.data()) {
      compute_first(place->children[1]);
    }
    std::ranges::reverse(block.children);
    compute_first(node.children[1]);
  }
  Node local = node;
  (assignment ? root_of(local.children[0]) : local) = tree::local(found->second.local, range);
  block.add(tree::make(NodeKind::If, range, tree::local(found->second.flag, range), std::move(local), std::move(node)));
  node = std::move(block);
}

Module Unit::finish(Node body) {
  for (const SourceRange string : strings_with_dollar_) check_interpolation(diagnostics_, string, variables_);
  module_.dialect = &dialect();
  module_.functions[0].local_count = scopes_[0].local_count;
  module_.functions[0].body = std::move(body);
  definitions_.resolve(module_);
  return std::move(module_);
}

}  // namespace scl::eval
