#include "interp/languages/eval/definitions.hpp"

#include "interp/base/text.hpp"
#include "interp/languages/eval/arrays.hpp"
#include "interp/languages/eval/habits.hpp"
#include "interp/languages/eval/runtime.hpp"
#include "interp/languages/late_names.hpp"
#include "interp/library/library.hpp"

namespace scl::eval {
namespace {

// A stand-in is a global that starts with one of these, and goes on with the name as it was written.
constexpr char kFunctionMark = '&';
constexpr char kConstructorMark = '+';
constexpr std::string_view kDraw = "draw";

bool is_marked(const Node& node, char mark) { return node.kind == NodeKind::Global && node.text().starts_with(mark); }

Node builtin_value(const Builtin& builtin, SourceRange range) {
  return {.kind = NodeKind::BuiltinValue, .range = range, .builtin = &builtin};
}

// Variables start with $, so they cannot have these names.
Node shared_function(std::string_view name, SourceRange range) { return tree::global(lower(name), range); }
Node shared_constructor(std::string_view name, SourceRange range) { return tree::global("new " + lower(name), range); }

Node is_unset(Node global) {
  const SourceRange range = global.range;
  return tree::make(NodeKind::IsUnset, range, std::move(global));
}

// In a block, the function does not tell the checker its number of parameters, which no call of Eval must match.
Node share(Node global, std::size_t function) {
  return tree::assign(std::move(global), tree::make(NodeKind::Block, {}, tree::function(function, {})));
}

Node extend_class(std::string_view name, Node entries) {
  const Node global = Definitions::class_named(name, {});
  return tree::assign(global, tree::call(kExtendClass, {}, global, std::move(entries)));
}

// Draw is a class like any other, whose parent has the built-in methods. An earlier file may have defined it.
Node define_draw() {
  Node methods = tree::make(NodeKind::Map, {}, tree::text(kDrawMark, {}), tree::constant(true, {}));
  for (const Builtin& method : draw_methods())
    methods.add(tree::text(lower(method.name), {})).add(builtin_value(method, {}));
  const Node constructor = shared_constructor(kDraw, {});
  return tree::make(
      NodeKind::If, {}, is_unset(constructor),
      tree::make(NodeKind::Block, {}, tree::assign(constructor, builtin_value(kConstructDraw, {})),
                 extend_class(kDraw, tree::make(NodeKind::Map, {}, tree::text(kParent, {}), std::move(methods)))));
}

// `wanted` is the adapter's second argument, if it has one.
Node adapted(Node argument, const Builtin& function, std::size_t index, const std::optional<Node>& wanted) {
  const SourceRange range = argument.range;
  const auto through = [&](const Builtin& adapter, Node value) {
    Node call = tree::call(adapter, range, std::move(value));
    if (wanted) call.add(*wanted);
    return call;
  };
  if (argument.is_text() || argument.kind == NodeKind::Concat) return argument;
  const bool is_element = argument.kind == NodeKind::Index;
  const bool is_place = is_element || argument.kind == NodeKind::Global || argument.kind == NodeKind::Local;
  if (function.name != "push" || index > 0 || !is_place)
    return through(adapter_for(function.name, index), std::move(argument));
  Node list = through(kListToPushTo, is_element ? tree::make(NodeKind::Previous, range) : argument);
  Node assignment = tree::assign(std::move(argument), std::move(list));
  assignment.reads_previous = is_element;
  return assignment;
}

}  // namespace

void Definitions::add(std::string_view class_name, std::string_view name, std::size_t index) {
  if (class_name.empty()) {
    functions_[lower(name)] = index;
  } else if (name.empty()) {
    classes_[lower(class_name)].constructor = index;
  } else {
    classes_[lower(class_name)].methods[lower(name)] = index;
  }
}

void Definitions::set_parent(std::string_view class_name, std::string_view parent, SourceRange range) {
  Class& child = classes_[lower(class_name)];
  child.parent = lower(parent);
  child.range = range;
}

Node Definitions::function_named(std::string_view name, SourceRange range) {
  includes_ = includes_ || equals_ignoring_case(name, "include");
  return tree::global(kFunctionMark + std::string(name), range);
}

Node Definitions::constructor_named(std::string_view name, SourceRange range) {
  return tree::global(kConstructorMark + std::string(name), range);
}

Node Definitions::class_named(std::string_view name, SourceRange range) {
  return tree::global("class " + lower(name), range);
}

void Definitions::resolve(Module& module) {
  for (FunctionTree& function : module.functions) resolve(function.body);
  Node& body = module.functions[0].body;
  body = tree::make(NodeKind::Block, {}, prologue(), std::move(body));
}

void Definitions::resolve(Node& node) {
  for (Node& child : node.children) {
    resolve(child);
    node.assigns = node.assigns || child.assigns;
  }
  if (node.kind == NodeKind::Call && is_marked(node.children[0], kFunctionMark)) resolve_call(node);
  if (is_marked(node, kConstructorMark)) resolve_constructor(node);
  if (node.kind == NodeKind::Global && node.text() == "$param") uses_param_ = true;
}

bool Definitions::has_constructor(const std::string& name) const {
  const auto found = classes_.find(name);
  return found != classes_.end() && found->second.constructor;
}

void Definitions::resolve_constructor(Node& node) {
  const std::string written = node.text().substr(1);
  const auto found = classes_.find(lower(written));
  if (const auto index = found == classes_.end() ? std::nullopt : found->second.constructor) {
    node = tree::function(*index, node.range);
    return;
  }
  uses_draw_ = uses_draw_ || lower(written) == kDraw;
  std::vector<std::string_view> known = {kDraw};
  for (const auto& [name, one] : classes_) known.emplace_back(name);
  const std::string otherwise = is_one_of(lower(written), {"array", "object", "map", "stdclass"})
                                    ? "an array is made by its first write: $a{key} = 1, or push($a, $item)"
                                    : "define it: class " + written + "() { ... }, or include the file that does";
  node = late_name(shared_constructor(written, node.range), "unknown class " + quote(written),
                   spelling_hint(written, known, otherwise));
}

// Empty if this file knows nothing like it.
std::string Definitions::function_hint(const std::string& written) const {
  if (has_constructor(lower(written)) || lower(written) == kDraw)
    return fmt::format("it is a class: write new {}(...)", written);
  if (const std::string_view form = form_for(lower(written), foreign_functions()); !form.empty())
    return std::string(form);
  std::vector<std::string_view> known = library_names();
  for (const Builtin& one : functions()) known.push_back(one.name);
  for (const auto& [name, index] : functions_) known.emplace_back(name);
  return spelling_hint(
      written, known,
      is_letter(written[0]) && written[0] != to_lower(written[0])
          ? fmt::format("if it is a class, write new {}(...); if not, define it with 'function'", written)
          : "");
}

void Definitions::resolve_call(Node& call) {
  const std::string written = call.children[0].text().substr(1);
  const auto own =
      std::ranges::find_if(functions(), [&](const Builtin& one) { return equals_ignoring_case(one.name, written); });
  if (const auto found = functions_.find(lower(written)); found != functions_.end()) {
    call.children[0] = tree::function(found->second, call.range);
  } else if (own != functions().end()) {
    call_builtin(call, *own, false);
  } else if (const Builtin* builtin = library_function(lower(written))) {
    call_builtin(call, *builtin, true);
  } else {
    call.children[0] =
        late_name(shared_function(written, call.range), "unknown function " + quote(written), function_hint(written));
  }
}

// In a file that includes others, one of those may define the name. Which it is, is then decided at each call.
void Definitions::call_builtin(Node& call, const Builtin& builtin, bool of_library) {
  // Like any function of Eval, its own built-in ones take any number of arguments.
  if (!of_library && call.children.size() == 1 && !builtin.accepts(0)) call.add(tree::text("", call.range));
  const std::size_t count = call.children.size() - 1;
  const bool may_be_hidden = includes_ && builtin.name != "include" && (of_library || builtin.accepts(count));
  const Node shared = shared_function(builtin.name, call.range);
  const std::optional<Node> wanted = may_be_hidden ? std::optional(is_unset(shared)) : std::nullopt;
  for (std::size_t at = 0; of_library && at < count; ++at)
    call.children[at + 1] = adapted(std::move(call.children[at + 1]), builtin, at, wanted);
  if (may_be_hidden) {
    call.children[0] = tree::make(NodeKind::Late, call.range, shared, builtin_value(builtin, call.range));
    return;
  }
  if (of_library && !builtin.accepts(count)) {
    const Diagnostic wrong = builtin.arity_error(count);
    diagnostics_.error(call.range, wrong.message, wrong.hint);
  }
  call.children.erase(call.children.begin());
  call.kind = NodeKind::CallBuiltin;
  call.builtin = &builtin;
}

void Definitions::check_ancestry(const std::string& name) {
  std::size_t ancestors = 0;
  for (auto at = classes_.find(name); at != classes_.end(); at = classes_.find(at->second.parent)) {
    if (++ancestors <= classes_.size()) continue;
    diagnostics_.error(at->second.range, "this class inherits from itself", "remove one of the parents");
    return;
  }
}

Node Definitions::prologue() {
  Node block = tree::make(NodeKind::Block, {});
  if (const Node param = tree::global("$param", {}); uses_param_) {
    block.add(tree::make(NodeKind::If, {}, is_unset(param),
                         tree::assign(param, tree::call(*find_library_function("params"), {}))));
  }
  if (uses_draw_) block.add(define_draw());
  for (const auto& [name, index] : functions_) block.add(share(shared_function(name, {}), index));
  for (const auto& [name, one] : classes_) {
    check_ancestry(name);
    Node entries = tree::make(NodeKind::Map, {});
    for (const auto& [method, index] : one.methods) entries.add(tree::text(method, {})).add(tree::function(index, {}));
    if (one.constructor) {
      block.add(share(shared_constructor(name, {}), *one.constructor));
      // A parent from a file that has not run yet is an empty class until then.
      entries.add(tree::text(kParent, {}))
          .add(one.parent.empty() ? tree::constant({}, {}) : extend_class(one.parent, tree::make(NodeKind::Map, {})));
    }
    block.add(extend_class(name, std::move(entries)));
  }
  return block;
}

}  // namespace scl::eval
