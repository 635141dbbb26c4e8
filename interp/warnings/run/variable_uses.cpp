#include "interp/warnings/run/variable_uses.hpp"

#include <map>

#include "interp/base/text.hpp"

namespace scl {
namespace {

using Step = VariableUses::Step;

// Goes through code from its end to its start, to tell at each point whether one variable's value may still be read.
class Liveness {
 public:
  explicit Liveness(std::string_view variable) : variable_(variable) {}

  bool at_start(const Step& body) { return before(body, false, {}, false); }

  std::vector<const Step*> calls_that_it_must_survive(const Step& body) {
    before(body, false, {}, true);
    std::ranges::reverse(calls_);
    return std::move(calls_);
  }

 private:
  // Whether it is live where `break` and `continue` lead.
  struct Exits {
    bool after_loop = false;
    bool next_round = false;
  };

  bool before(const Step& step, bool after, Exits exits, bool notes_calls) {
    switch (step.kind) {
      case Step::Kind::Read: return after || step.name == variable_;
      case Step::Kind::Write: return after && step.name != variable_;
      case Step::Kind::Call:
        if (after && notes_calls) calls_.push_back(&step);
        return after;
      case Step::Kind::Sequence: return before_all(step, after, exits, notes_calls);
      case Step::Kind::Choice: {
        bool live = false;
        for (const Step& part : step.parts) live = before(part, after, exits, notes_calls) || live;
        return live;
      }
      case Step::Kind::Loop: {
        const bool each_round = before_all(step, false, {after, false}, false);
        if (notes_calls) before_all(step, each_round, {after, each_round}, true);
        return each_round;
      }
      case Step::Kind::Break: return exits.after_loop;
      case Step::Kind::Continue: return exits.next_round;
      default: return false;
    }
  }

  bool before_all(const Step& step, bool after, Exits exits, bool notes_calls) {
    for (auto part = step.parts.rbegin(); part != step.parts.rend(); ++part)
      after = before(*part, after, exits, notes_calls);
    return after;
  }

  std::string_view variable_;
  std::vector<const Step*> calls_;
};

struct NotedFunction {
  const Source* source;
  const VariableUses::Function* uses;
};

class LoopFinder {
 public:
  explicit LoopFinder(std::span<const NotedFile> files) {
    for (const NotedFile& file : files) {
      for (const VariableUses::Function& function : file.uses->functions) {
        functions_.emplace(function.name, NotedFunction{file.source, &function});
        if (function.name.empty()) continue;
        for (const VariableUses::Variable& variable : function.loop_variables) owners_.try_emplace(variable.name);
      }
    }
    for (const auto& [name, function] : functions_) {
      for (const std::string& variable : function.uses->assigned) {
        if (const auto found = owners_.find(variable); found != owners_.end()) found->second.push_back(function);
      }
    }
  }

  std::vector<VariableWarning> run() {
    for (const auto& [variable, owners] : owners_) {
      std::set<std::string_view> seen;
      for (const NotedFunction& owner : owners) {
        for (const Step* call : Liveness(variable).calls_that_it_must_survive(owner.uses->body))
          follow(std::string(variable), *call, *owner.source, seen);
      }
    }
    return std::move(warnings_);
  }

 private:
  // Goes down through all that the call leads to, but not into a function whose parameter hides the variable.
  void follow(const std::string& variable, const Step& call, const Source& source, std::set<std::string_view>& seen) {
    for (std::vector<std::string_view> waiting = {call.name}; !waiting.empty();) {
      const std::string_view name = waiting.back();
      waiting.pop_back();
      if (!seen.insert(name).second) continue;
      for (auto [next, end] = functions_.equal_range(name); next != end; ++next) {
        const VariableUses::Function& uses = *next->second.uses;
        if (uses.parameters.contains(variable)) continue;
        judge(variable, next->second, {&source, call.range});
        waiting.insert(waiting.end(), uses.calls.begin(), uses.calls.end());
      }
    }
  }

  // A function that reads the variable before it assigns it means its caller's: to share it, or to restore it.
  void judge(const std::string& variable, NotedFunction helper, SourceRef call) {
    const VariableUses::Function& uses = *helper.uses;
    const auto loop = std::ranges::find(uses.loop_variables, variable, &VariableUses::Variable::name);
    if (loop == uses.loop_variables.end() || Liveness(variable).at_start(uses.body)) return;
    warnings_.push_back(
        {{helper.source, loop->range},
         call.source,
         fmt::format("this loop in {} overwrites its caller's {}, which is read again after the call at {}", uses.name,
                     variable, to_string(call.place())),
         fmt::format("start this file with strict; so that a function's variables are its own, or make {} a parameter",
                     variable)});
  }

  std::multimap<std::string_view, NotedFunction> functions_;
  std::map<std::string_view, std::vector<NotedFunction>> owners_;  // for each variable that some function loops with
  std::vector<VariableWarning> warnings_;
};

std::string_view hint_for_php_variable(std::string_view name) {
  if (is_one_of(name, {"$_GET", "$_POST", "$_REQUEST"})) return R"(write param("name"))";
  if (name == "$_COOKIE") return R"(write cookie("name"))";
  if (name == "$_SESSION") return R"(write session("name"), and set_session("name", $value);)";
  if (name == "$_FILES") return R"(write upload("name"))";
  if (name == "$_SERVER") return R"(write method(), path_info(), header("Name") or client_address())";
  if (name == "$_ENV") return R"(write config("name"))";
  if (name == "$argv") return "write arg(1)";
  return name == "$this" ? "there are no objects: pass a map as an argument" : "";
}

}  // namespace

std::vector<VariableWarning> find_overwriting_loops(std::span<const NotedFile> files) {
  return LoopFinder(files).run();
}

std::optional<VariableWarning> judge_free_read(std::span<const NotedFile> files, SourceRef at, const std::string& name,
                                               bool at_top_level) {
  std::string_view owner;
  for (const NotedFile& file : files) {
    for (const VariableUses::Function& function : file.uses->functions) {
      if (!function.assigned.contains(name)) continue;
      if (!at_top_level || function.name.empty()) return std::nullopt;
      owner = function.name;
    }
  }
  if (!owner.empty()) {
    return VariableWarning{at, at.source,
                           fmt::format("{} is null here: the one that {} has ends with its call", name, owner),
                           fmt::format("assign {} before the call, or return the value", name)};
  }
  std::vector<std::string_view> known = {"$ReadPath", "$WritePath", "$LinkPath", "$LastPageLink"};
  for (const NotedFile& file : files) {
    for (const VariableUses::Function& function : file.uses->functions)
      known.insert(known.end(), function.assigned.begin(), function.assigned.end());
  }
  std::string hint =
      unknown_name_hint(name, known, fmt::format(R"(assign it first, or write {} ?? "" if it may be missing)", name));
  return VariableWarning{at, at.source, name + " is never assigned, so it is null", std::move(hint)};
}

std::string unknown_name_hint(std::string_view name, const std::vector<std::string_view>& known,
                              std::string_view otherwise) {
  const std::string_view ours = hint_for_php_variable(name);
  return ours.empty() ? spelling_hint(name, known, otherwise) : std::string(ours);
}

}  // namespace scl
