#include "interp/check/facts.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/library/library.hpp"
#include "interp/templates/bind_sets.hpp"

namespace scl {
namespace {

// For `if unset(name) then builtin else name`, the builtin.
const Builtin* fallback_of(const Node& node) {
  const bool pattern =
      node.kind == NodeKind::If && node.children.size() == 3 && node.children[0].kind == NodeKind::IsUnset;
  return pattern ? node.children[1].builtin : nullptr;
}

// See languages/late_names.hpp.
bool is_late_name(const Node& node) { return fallback_of(node) != nullptr && fallback_of(node)->first == Use::Failure; }

bool is_named(const Node& node) { return node.kind == NodeKind::Global || node.kind == NodeKind::TopLevel; }

std::string variable_key(const Node& node) {
  if (node.kind == NodeKind::Local) return std::to_string(node.index);
  return is_named(node) ? node.text() : "";
}

class Gatherer {
 public:
  Gatherer(const Module& module, Diagnostics& diagnostics) : module_(module), diagnostics_(diagnostics) {}

  Facts run() {
    for (const FunctionTree& function : module_.functions) {
      for (const std::string& name : function.bound) facts_.definitions[name].insert(Facts::kNotAFunction);
      from_request_.clear();
      visit(function.body);
    }
    for (const std::string_view name : module_.dialect->settings)
      facts_.definitions[std::string(name)].insert(Facts::kNotAFunction);
    if (module_.dialect->builtin_names != nullptr) facts_.builtin_names = module_.dialect->builtin_names();
    return std::move(facts_);
  }

 private:
  void visit(const Node& node) {
    if (is_late_name(node)) {
      const std::vector<Node>& words = node.children[1].children;
      return facts_.uses.push_back(
          {node.children[2].text(), node.range, {}, nullptr, words[0].text(), words[1].text()});
    }
    if (fallback_of(node) != nullptr) return;
    if (node.kind == NodeKind::OrNull)
      return define(node.children[0], Facts::kNotAFunction, is_from_request(node.children[0]));
    if (is_named(node) && module_.dialect->unset_is_error) facts_.uses.push_back({node.text(), node.range, {}});
    std::span<const Node> children = node.children;
    if (node.kind == NodeKind::Assign || node.kind == NodeKind::Declare) return assignment(children[0], children[1]);
    if (node.kind == NodeKind::Own) return;
    if (node.kind == NodeKind::Try) define(children[1], Facts::kNotAFunction, false);
    if (node.kind == NodeKind::ForEach) {
      for (const Node& variable : children.subspan(2))
        define(variable, Facts::kNotAFunction, is_from_request(children[0]));
      children = children.first(2);
    }
    if (node.kind == NodeKind::Call && !is_late_name(children[0])) {
      const Builtin* fallback = fallback_of(children[0]);
      const Node& callee = fallback != nullptr ? children[0].children[2] : children[0];
      if (callee.kind == NodeKind::Global) {
        children = children.subspan(1);
        facts_.uses.push_back({callee.text(), callee.range, children.size(), fallback});
        if (fallback != nullptr && fallback->accepts(children.size())) builtin_call(*fallback, children, node.range);
      }
    }
    if (node.kind == NodeKind::CallBuiltin) builtin_call(*node.builtin, children, node.range);
    for (const Node& child : children) visit(child);
  }

  void define(const Node& variable, std::size_t parameters, bool from_request) {
    if (is_named(variable)) facts_.definitions[variable.text()].insert(parameters);
    if (from_request) {
      from_request_.insert(variable_key(variable));
    } else {
      from_request_.erase(variable_key(variable));
    }
  }

  void assignment(const Node& place, const Node& value) {
    visit(value);
    if (place.kind == NodeKind::Index) {
      const Node* root = &place;
      while (root->kind == NodeKind::Index) root = root->children.data();
      if (module_.dialect->becomes_map != nullptr && is_named(*root))
        facts_.definitions[root->text()].insert(Facts::kNotAFunction);
      return visit(place);
    }
    define(place,
           value.kind == NodeKind::Function ? module_.functions[value.index].parameter_count : Facts::kNotAFunction,
           is_from_request(value));
    if (variable_key(place) != kPathSettingNames[kReadPath] || module_.dialect->settings.empty()) return;
    if (value.is_text()) facts_.read_paths.insert(value.text());
    if (!value.is_text()) facts_.has_unknown_read_path = true;
  }

  // Errs towards no: the engine refuses such SQL anyway, and a checker must not cry wolf.
  bool is_from_request(const Node& node) const {
    const auto any = [this](std::span<const Node> nodes) {
      return std::ranges::any_of(nodes, [this](const Node& one) { return is_from_request(one); });
    };
    if (node.kind == NodeKind::Concat || node.kind == NodeKind::Coalesce || node.kind == NodeKind::OrNull)
      return any(node.children);
    if (node.kind == NodeKind::Binary)
      return node.op == Operator::Add && (node.children[0].is_text() || node.children[0].kind == NodeKind::Binary) &&
             any(node.children);
    if (node.kind == NodeKind::Index) return is_from_request(node.children[0]);
    const Builtin* builtin = node.kind == NodeKind::Call ? fallback_of(node.children[0]) : node.builtin;
    if (builtin == nullptr) return !variable_key(node).empty() && from_request_.contains(variable_key(node));
    return builtin->from_request || (builtin->passes_text && any(node.children));
  }

  void builtin_call(const Builtin& builtin, std::span<const Node> arguments, SourceRange range) {
    if (arguments.empty()) return;
    const Node& first = arguments.front();
    if (builtin.first == Use::Sql && is_from_request(first)) {
      diagnostics_.error(range, "this SQL is built from a visitor's text",
                         "mark its place with ? and pass it after the SQL");
    }
    if (builtin.first == Use::Script && !first.is_text()) facts_.has_unknown_include = true;
    if (builtin.last == Use::FileToWrite) note_made(arguments.back());
    if (builtin.first == Use::FileToWrite || builtin.first == Use::MayBeMissing) note_made(first);
    if (&builtin == &bind_builtin() && arguments.size() == 4) return binding(arguments[2], arguments[3]);
    if (!first.is_text() || first.text() == "-") return;
    if (builtin.first == Use::Rendered) facts_.templates.push_back({first.text(), first.range});
    const bool names_template = builtin.first == Use::Template && is_markup_name(first.text()) &&
                                first.text().find_first_of("<{ \n") == kNowhere;
    if (builtin.first == Use::FileToRead || builtin.first == Use::Script || names_template) {
      facts_.files.push_back({first.text(), first.range, builtin.first == Use::Script, builtin.first != Use::Script});
    }
  }

  void note_made(const Node& name) {
    if (name.is_text()) facts_.made_files.push_back(name.text());
    for (const Node& part : name.children) note_made(part);
  }

  void binding(const Node& value, const Node& how) {
    const auto modifier = static_cast<Modifier>(std::get<std::int64_t>(how.literal));
    if (value.is_text() &&
        (modifier == Modifier::Run || (modifier == Modifier::File && !is_image_name(value.text())))) {
      facts_.files.push_back({value.text(), value.range});
    }
  }

  const Module& module_;
  Diagnostics& diagnostics_;
  Facts facts_;
  std::set<std::string> from_request_;  // the variables that hold a visitor's text at this point
};

}  // namespace

Facts gather_facts(const Module& module, Diagnostics& diagnostics) {
  return module.dialect == nullptr ? Facts() : Gatherer(module, diagnostics).run();
}

}  // namespace scl
