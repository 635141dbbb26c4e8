#include "interp/languages/eval/unit.hpp"

#include "interp/languages/eval/runtime.hpp"
#include "interp/library/library.hpp"

namespace scl::eval {
namespace {

// Globals that are no variables start with one of these, and go on with the name as it was written.
constexpr char kFunctionMark = '&';
constexpr char kClassMark = '%';
constexpr char kConstructorMark = '+';
constexpr std::string_view kDraw = "draw";

bool is_marked(const Node& node, char mark) { return node.kind == NodeKind::Global && node.text().starts_with(mark); }

Node builtin_value(const Builtin& builtin, SourceRange range) {
  return {.kind = NodeKind::BuiltinValue, .range = range, .builtin = &builtin};
}

Node failure(SourceRange range, const std::string& message, const std::string& hint) {
  return tree::call(kFail, range, tree::text(message, range), tree::text(hint, range));
}

// The variable that an assignment to this place changes or creates.
Node& root_of(Node& place) { return place.kind == NodeKind::Index ? root_of(place.children[0]) : place; }

}  // namespace

Node Unit::function_named(std::string_view name, SourceRange range) {
  return tree::global(kFunctionMark + std::string(name), range);
}

Node Unit::class_named(std::string_view name, SourceRange range) {
  return tree::global(kClassMark + std::string(name), range);
}

Node Unit::constructor_named(std::string_view name, SourceRange range) {
  return tree::global(kConstructorMark + std::string(name), range);
}

void Unit::begin_function(Signature signature) {
  Scope& scope = scopes_.emplace_back();
  if (!signature.class_name.empty()) scope.locals["$this"] = scope.local_count++;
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
  if (signature.class_name.empty()) {
    functions_[lower(signature.name)] = index;
  } else if (signature.name.empty()) {
    classes_[lower(signature.class_name)].constructor = index;
  } else {
    classes_[lower(signature.class_name)].methods[lower(signature.name)] = index;
  }
}

void Unit::set_parent(const std::string& class_name, std::string_view parent, SourceRange range) {
  Class& child = classes_[lower(class_name)];
  child.parent = lower(parent);
  child.range = range;
}

Node Unit::variable(const std::string& name, SourceRange range) const {
  const auto found = scopes_.back().locals.find(name);
  return found == scopes_.back().locals.end() ? tree::global(name, range) : tree::local(found->second, range);
}

Node Unit::result(SourceRange range) const {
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

void Unit::resolve(Node& node) {
  if (node.kind == NodeKind::Call && is_marked(node.children[0], kFunctionMark)) resolve_call(node);
  if (is_marked(node, kClassMark) || is_marked(node, kConstructorMark)) resolve_class(node);
  if (node.kind == NodeKind::Global && node.text() == "$param") uses_param_ = true;
  for (Node& child : node.children) resolve(child);
}

void Unit::resolve_class(Node& node) const {
  const std::string written = node.text().substr(1);
  const auto found = classes_.find(lower(written));
  const std::optional<std::size_t> constructor = found == classes_.end() ? std::nullopt : found->second.constructor;
  if (!constructor && lower(written) != kDraw) {
    std::vector<std::string_view> known;
    known.reserve(classes_.size());
    for (const auto& [name, one] : classes_) known.emplace_back(name);
    node = failure(node.range, "unknown class " + quote(written),
                   spelling_hint(written, known, "define it: class " + written + "() { ... }"));
  } else if (is_marked(node, kClassMark)) {
    node.literal = kClassMark + lower(written);
  } else {
    node = constructor ? tree::function(*constructor, node.range) : builtin_value(kConstructDraw, node.range);
  }
}

void Unit::resolve_call(Node& call) {
  const std::string written = call.children[0].text().substr(1);
  if (const auto found = functions_.find(lower(written)); found != functions_.end()) {
    call.children[0] = tree::function(found->second, call.range);
    return;
  }
  const auto own =
      std::ranges::find_if(functions(), [&](const Builtin& one) { return equals_ignoring_case(one.name, written); });
  const Builtin* builtin = own != functions().end() ? &*own : find_library_function(lower(written));
  call.children.erase(call.children.begin());
  if (builtin == nullptr) {
    std::vector<std::string_view> known = library_names();
    for (const Builtin& one : functions()) known.push_back(one.name);
    for (const auto& [name, index] : functions_) known.emplace_back(name);
    call = failure(call.range, "unknown function " + quote(written),
                   spelling_hint(written, known, "define it with 'function'"));
    return;
  }
  if (own != functions().end()) {  // like any function of Eval, it takes any number of arguments
    if (call.children.empty() && !builtin->accepts(0)) call.children.push_back(tree::text("", call.range));
  } else if (builtin->accepts(call.children.size())) {
    for (Node& argument : call.children) {
      if (!argument.is_text() && argument.kind != NodeKind::Concat)
        argument = tree::call(kWhole, call.range, std::move(argument));
    }
  } else {
    const Diagnostic wrong = builtin->arity_error(call.children.size());
    diagnostics_.error(call.range, wrong.message, wrong.hint);
  }
  call.kind = NodeKind::CallBuiltin;
  call.builtin = builtin;
}

// The class's methods with all that it inherits, so that a call needs one lookup.
Node Unit::method_table(const std::string& name) {
  std::map<std::string, Node> methods;
  std::size_t ancestors = 0;
  for (auto at = classes_.find(name); at != classes_.end(); at = classes_.find(at->second.parent)) {
    for (const auto& [method, index] : at->second.methods) methods.try_emplace(method, tree::function(index, {}));
    if (at->first == kDraw && !at->second.constructor) {
      for (const Builtin& method : draw_methods()) methods.try_emplace(lower(method.name), builtin_value(method, {}));
      methods.try_emplace(std::string(kDrawMark), tree::constant(true, {}));
    }
    if (++ancestors > classes_.size()) {
      diagnostics_.error(at->second.range, "this class inherits from itself", "remove one of the parents");
      break;
    }
  }
  Node table = tree::make(NodeKind::Map, {});
  for (auto& [method, function] : methods) table.add(tree::text(method, {})).add(std::move(function));
  return table;
}

Module Unit::finish(Node body) {
  module_.dialect = &dialect();
  classes_.try_emplace(std::string(kDraw));
  resolve(body);
  for (FunctionTree& function : module_.functions) resolve(function.body);
  Node top = tree::make(NodeKind::Block, {});
  if (uses_param_) top.add(tree::assign(tree::global("$param", {}), tree::call(*find_library_function("params"), {})));
  for (const auto& [name, one] : classes_) top.add(tree::assign(class_named(name, {}), method_table(name)));
  top.add(std::move(body));
  module_.functions[0].local_count = scopes_[0].local_count;
  module_.functions[0].body = std::move(top);
  return std::move(module_);
}

}  // namespace scl::eval
