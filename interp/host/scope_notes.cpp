#include "interp/host/scope_notes.hpp"

#include <map>

#include "interp/base/text.hpp"

namespace scl {
namespace {

using Step = ScopeNotes::Step;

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
  const ScopeNotes::Function* notes;
};

struct HelperLoop {
  NotedFunction function;
  SourceRange range;
};

class LoopFinder {
 public:
  explicit LoopFinder(std::span<const NotedFile> files) {
    for (const NotedFile& file : files) {
      for (const ScopeNotes::Function& function : file.notes->functions) add({file.source, &function});
    }
  }

  std::vector<ScopeWarning> run() {
    std::vector<ScopeWarning> warnings;
    for (const auto& [variable, loops] : loops_) {
      for (const HelperLoop& loop : loops) {
        std::optional<ScopeWarning> warning = judge(variable, loop);
        // A function that reads the variable before it assigns it means its caller's: to share it, or to restore it.
        if (warning && !Liveness(variable).at_start(loop.function.notes->body)) warnings.push_back(std::move(*warning));
      }
    }
    return warnings;
  }

 private:
  void add(NotedFunction function) {
    const ScopeNotes::Function& notes = *function.notes;
    for (const std::string& name : notes.calls) callers_[name].push_back(function);
    for (const ScopeNotes::Variable& variable : notes.loop_variables) {
      if (!notes.name.empty() && !notes.parameters.contains(variable.name))
        loops_[variable.name].push_back({function, variable.range});
    }
  }

  // Goes up through the callers, but not past one whose parameter hides the variable of those above it.
  std::optional<ScopeWarning> judge(const std::string& variable, const HelperLoop& loop) {
    std::vector<std::string_view> waiting = {loop.function.notes->name};
    std::set<std::string_view> seen = {waiting.front()};
    while (!waiting.empty()) {
      const std::string_view called = waiting.back();
      waiting.pop_back();
      for (const NotedFunction& caller : callers_[called]) {
        for (const Step* call : calls_to_survive(caller, variable)) {
          if (call->name == called) return warning_for(variable, loop, {caller.source, call->range});
        }
        const std::string& name = caller.notes->name;
        if (!name.empty() && !caller.notes->parameters.contains(variable) && seen.insert(name).second)
          waiting.push_back(name);
      }
    }
    return std::nullopt;
  }

  const std::vector<const Step*>& calls_to_survive(NotedFunction caller, const std::string& variable) {
    const auto [entry, added] = survived_.try_emplace({caller.notes, variable});
    if (added && caller.notes->assigned.contains(variable))
      entry->second = Liveness(variable).calls_that_it_must_survive(caller.notes->body);
    return entry->second;
  }

  static ScopeWarning warning_for(const std::string& variable, const HelperLoop& loop, SourceRef call) {
    return {
        {loop.function.source, loop.range},
        call.source,
        fmt::format("this loop in {} overwrites its caller's {}, which is read again after the call at {}",
                    loop.function.notes->name, variable, to_string(call.place())),
        fmt::format("start this file with strict; so that a function's variables are its own, or make {} a parameter",
                    variable)};
  }

  std::map<std::string, std::vector<HelperLoop>> loops_;  // by variable
  std::map<std::string_view, std::vector<NotedFunction>> callers_;
  std::map<std::pair<const ScopeNotes::Function*, std::string>, std::vector<const Step*>> survived_;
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

std::vector<ScopeWarning> find_overwriting_loops(std::span<const NotedFile> files) { return LoopFinder(files).run(); }

std::optional<ScopeWarning> judge_free_read(std::span<const NotedFile> files, SourceRef at, const std::string& name,
                                            bool at_top_level) {
  std::string_view owner;
  for (const NotedFile& file : files) {
    for (const ScopeNotes::Function& function : file.notes->functions) {
      if (!function.assigned.contains(name)) continue;
      if (!at_top_level || function.name.empty()) return std::nullopt;
      owner = function.name;
    }
  }
  if (!owner.empty()) {
    return ScopeWarning{at, at.source,
                        fmt::format("{} is null here: the one that {} has ends with its call", name, owner),
                        fmt::format("assign {} before the call, or return the value", name)};
  }
  std::vector<std::string_view> known = {"$ReadPath", "$WritePath", "$LinkPath", "$LastPageLink"};
  for (const NotedFile& file : files) {
    for (const ScopeNotes::Function& function : file.notes->functions)
      known.insert(known.end(), function.assigned.begin(), function.assigned.end());
  }
  std::string hint =
      unknown_name_hint(name, known, fmt::format(R"(assign it first, or write {} ?? "" if it may be missing)", name));
  return ScopeWarning{at, at.source, name + " is never assigned, so it is null", std::move(hint)};
}

std::string unknown_name_hint(std::string_view name, const std::vector<std::string_view>& known,
                              std::string_view otherwise) {
  const std::string_view ours = hint_for_php_variable(name);
  return ours.empty() ? spelling_hint(name, known, otherwise) : std::string(ours);
}

}  // namespace scl
