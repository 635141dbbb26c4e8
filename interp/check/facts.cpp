#include "interp/check/facts.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/library/library.hpp"
#include "interp/templates/bind_sets.hpp"
#include "interp/warnings/code/written.hpp"
#include "interp/warnings/run/makepage.hpp"

namespace scl {
namespace {

// The builtin that a name means unless something defines it.
const Builtin* fallback_of(const Node& node) {
  return node.kind == NodeKind::Late && node.children[1].kind == NodeKind::BuiltinValue ? node.children[1].builtin
                                                                                        : nullptr;
}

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
      ++function_;
      for (const std::string& name : function.bound) values_[name].push_back(nullptr);
      for (std::uint32_t at = 0; at < function.parameter_count; ++at)
        values_[key_in_file(tree::local(at, {}))].push_back(nullptr);
      visit(function.body);
    }
    note_sql();
    facts_.variable_uses = module_.variable_uses;
    for (const std::string_view name : module_.dialect->settings)
      facts_.definitions[std::string(name)].insert(Facts::kNotAFunction);
    if (module_.dialect->builtin_names != nullptr) facts_.builtin_names = module_.dialect->builtin_names();
    return std::move(facts_);
  }

 private:
  void visit(const Node& node) {
    if (fallback_of(node) != nullptr) return;
    if (node.kind == NodeKind::Late) {
      const std::vector<Node>& words = node.children[1].children;
      return facts_.uses.push_back(
          {node.children[0].text(), node.range, {}, nullptr, words[0].text(), words[1].text()});
    }
    if (node.is_text()) facts_.own_tables.note(node.text());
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
    if (node.kind == NodeKind::Call) {
      const Builtin* fallback = fallback_of(children[0]);
      const Node& callee = fallback != nullptr ? children[0].children[0] : children[0];
      if (callee.kind == NodeKind::Global) {
        children = children.subspan(1);
        facts_.uses.push_back({callee.text(), callee.range, children.size(), fallback});
        if (fallback != nullptr && fallback->accepts(children.size())) builtin_call(*fallback, children, node.range);
      }
    }
    if (node.kind == NodeKind::CallBuiltin) builtin_call(*node.builtin, children, node.range);
    for (const Node& child : children) visit(child);
  }

  void define(const Node& variable, std::size_t parameters, bool from_request, const Node* value = nullptr) {
    if (!variable_key(variable).empty()) values_[key_in_file(variable)].push_back(value);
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
      if (module_.dialect->becomes_map != nullptr && is_named(root_of(place)))
        facts_.definitions[root_of(place).text()].insert(Facts::kNotAFunction);
      return visit(place);
    }
    define(place,
           value.kind == NodeKind::Function ? module_.functions[value.index].parameter_count : Facts::kNotAFunction,
           is_from_request(value), &value);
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
    return builtin->is(kFromRequest) || (builtin->is(kPassesText) && any(node.children));
  }

  void builtin_call(const Builtin& builtin, std::span<const Node> arguments, SourceRange range) {
    if (arguments.empty()) return;
    const Node& first = arguments.front();
    if (builtin.first == Use::Sql && is_from_request(first)) {
      diagnostics_.error(range, "this SQL is built from a visitor's text",
                         "mark its place with ? and pass it after the SQL");
    }
    if (builtin.first == Use::Sql) sql_calls_.push_back({&first, key_in_file(first), arguments.size() - 1});
    if (builtin.first == Use::Template && builtin.accepts(arguments.size()))
      filling(arguments, range, builtin.procedure);
    if (builtin.is(kReplaces)) facts_.may_fill_again = true;
    if (builtin.is(kShows)) std::ranges::for_each(arguments, [this](const Node& argument) { note_shown(argument); });
    if (builtin.first == Use::Script && !first.is_text()) facts_.has_unknown_include = true;
    if (builtin.last == Use::FileToWrite) note_made(arguments.back());
    if (builtin.first == Use::FileToWrite || builtin.first == Use::MayBeMissing) note_made(first);
    if (&builtin == &bind_builtin() && arguments.size() == 4) {
      facts_.bindings[first.text()].insert(arguments[1].text());
      return binding(arguments[2], arguments[3]);
    }
    if (!first.is_text() || first.text() == "-") return;
    if (builtin.first == Use::Rendered) facts_.templates.push_back({first.text(), first.range});
    if (builtin.first == Use::FileToRead || builtin.first == Use::Script)
      facts_.files.push_back({first.text(), first.range, builtin.first == Use::Script, builtin.first != Use::Script});
  }

  void note_shown(const Node& node) {
    shown_.insert(node.range.begin);
    if (node.kind == NodeKind::Concat)
      std::ranges::for_each(node.children, [this](const Node& part) { note_shown(part); });
  }

  void filling(std::span<const Node> arguments, SourceRange range, bool writes) {
    if (!arguments[0].is_text()) facts_.may_fill_again = true;
    if (!arguments[0].is_text()) return;
    Facts::Filling found{{arguments[0].text(), arguments[0].range}, range, writes || shown_.contains(range.begin)};
    const Node& values = arguments[1];
    if (values.is_text()) found.bind_set = values.text();
    for (const Node& map : values.kind == NodeKind::List ? std::span(values.children) : std::span(&values, 1)) {
      std::set<std::string> keys;
      bool is_known = map.kind == NodeKind::Map;
      for (std::size_t at = 0; is_known && at < map.children.size(); at += 2) {
        is_known = map.children[at].is_text();
        if (is_known) keys.insert(map.children[at].text());
      }
      if (is_known) found.maps.push_back(std::move(keys));
    }
    facts_.fillings.push_back(std::move(found));
  }

  // Whether the node is a text, or texts joined. They are added to `sql`.
  static bool spell_out(const Node& node, Facts::Sql& sql) {
    if (node.is_text()) {
      sql.text += node.text();
      sql.pieces.push_back(node.range);
      return true;
    }
    const bool joins = node.kind == NodeKind::Concat || (node.kind == NodeKind::Binary && node.op == Operator::Add);
    return joins && !node.children.empty() &&
           std::ranges::all_of(node.children, [&sql](const Node& part) { return spell_out(part, sql); });
  }

  // SQL in a variable counts if nothing else in the file assigns to that.
  void note_sql() {
    for (const auto& [argument, key, values] : sql_calls_) {
      const std::vector<const Node*>& given = values_[key];
      const Node* written = key.empty() ? argument : (given.size() == 1 ? given.front() : nullptr);
      Facts::Sql sql{{}, {}, values};
      if (written != nullptr && spell_out(*written, sql)) facts_.sql.push_back(std::move(sql));
      if (reads_file(*argument) ||
          std::ranges::any_of(given, [](const Node* one) { return one != nullptr && reads_file(*one); }))
        facts_.own_tables.makes_unknown = true;
    }
  }

  static bool reads_file(const Node& node) {
    return (node.builtin != nullptr && node.builtin->first == Use::FileToRead) ||
           std::ranges::any_of(node.children, reads_file);
  }

  // Unlike variable_key, it tells the locals of different functions apart.
  std::string key_in_file(const Node& node) const {
    return node.kind == NodeKind::Local ? fmt::format("{} {}", function_, node.index) : variable_key(node);
  }

  void note_made(const Node& name) {
    if (name.is_text()) facts_.made_files.push_back(name.text());
    for (const Node& part : name.children) note_made(part);
  }

  void binding(const Node& value, const Node& how) {
    const auto modifier = static_cast<Modifier>(std::get<std::int64_t>(how.literal));
    if (value.is_text() &&
        (modifier == Modifier::Run || (modifier == Modifier::File && !is_image_name(value.text())))) {
      facts_.files.push_back({.name = value.text(), .range = value.range, .is_bound = modifier == Modifier::File});
    } else if (modifier == Modifier::File && !value.is_text() && is_no_file_name(value)) {
      diagnostics_.warning(value.range, "this value is taken for the name of a file", with_binding_hint("", ""));
    }
  }

  // A number, what a visitor typed, or texts that end in no extension and have a space or a tag.
  static bool is_no_file_name(const Node& value) {
    if (value.kind == NodeKind::Constant || value.kind == NodeKind::Binary) return true;
    if (value.kind == NodeKind::CallBuiltin) return value.builtin->is(kGivesContent);
    if (value.kind != NodeKind::Concat) return false;
    const auto has_prose = [](const Node& part) {
      return part.is_text() && part.text().find_first_of(" <") != kNowhere && !part.text().ends_with('/');
    };
    const Node& last = value.children.back();
    return std::ranges::any_of(value.children, has_prose) &&
           !(last.is_text() && looks_like_file_name("a" + last.text().substr(last.text().rfind(' ') + 1)));
  }

  struct SqlCall {
    const Node* argument;
    std::string variable;  // its key, if the argument is one
    std::size_t values;
  };

  const Module& module_;
  Diagnostics& diagnostics_;
  Facts facts_;
  std::set<std::string> from_request_;  // the variables that hold a visitor's text at this point
  std::size_t function_ = 0;
  std::map<std::string, std::vector<const Node*>>
      values_;  // that each variable is given; null if one is not written out
  std::vector<SqlCall> sql_calls_;
  std::set<std::uint32_t> shown_;  // where the values start that are printed or written
};

}  // namespace

Facts gather_facts(const Module& module, Diagnostics& diagnostics) {
  return module.dialect == nullptr ? Facts() : Gatherer(module, diagnostics).run();
}

}  // namespace scl
