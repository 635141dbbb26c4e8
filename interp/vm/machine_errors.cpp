// How the machine words an error, traces it, and unwinds to the `try` that catches it.
#include "interp/vm/machine.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxTraceLines = 20;

std::string_view kind_name(Fault fault) {
  switch (fault) {
    case Fault::Fail: return "fail";
    case Fault::Constraint: return "constraint";
    case Fault::Database: return "database";
    case Fault::Network: return "network";
    case Fault::File: return "file";
    case Fault::Data: return "data";
    default: return "script";
  }
}

}  // namespace

Value error_as_value(Heap& heap, const Error& error) {
  const Diagnostic& diagnostic = error.diagnostics().front();
  Value map = make_map(heap, 4);
  map.as_map().set("kind", make_text(heap, kind_name(error.fault())));
  map.as_map().set("message", make_outside(heap, diagnostic.message));
  map.as_map().set("file", make_text(heap, diagnostic.place.file));
  map.as_map().set("line", Value::integer(diagnostic.place.line));
  return map;
}

const Catcher* Machine::catcher_in(const Frame& frame) {
  const auto at = static_cast<std::uint32_t>(frame.at - frame.routine->code.data());
  for (const Catcher& catcher : frame.routine->compiled->catchers) {
    if (catcher.begin <= at && at < catcher.end) return &catcher;
  }
  return nullptr;
}

// The frames below this machine's are those of the pages that it is inserted in.
bool Machine::is_trying() const {
  for (const Frame* frame = stack_.top_; frame->routine != nullptr; --frame) {
    if (catcher_in(*frame) != nullptr) return true;
  }
  return false;
}

// Makes the top frame ready to go on at its handler, if one from `entry` up has any.
bool Machine::catch_error(const Error& error, const Frame* entry) {
  for (Frame* frame = stack_.top_; frame >= entry; --frame) {
    const Catcher* catcher = catcher_in(*frame);
    if (catcher == nullptr) continue;
    unwind_to(frame);
    heap_.deadline().check();
    frame->registers[slot_index(catcher->error)] = error_as_value(heap_, error);
    frame->at = frame->routine->code.data() + catcher->handler;
    return true;
  }
  return false;
}

// Ends the frames above `kept` as their returns would have.
void Machine::unwind_to(const Frame* kept) noexcept {
  for (; stack_.top_ > kept; --stack_.top_) {
    const Frame& frame = *stack_.top_;
    const Routine& routine = *frame.routine;
    if (!routine.compiled->name.empty()) unbind_to(frame.bindings);
    for (std::size_t at = 0; at < routine.bound.size(); ++at) {
      frame.registers[at].swap(image_.globals()[slot_index(routine.bound[at])]);
    }
    for (Value& value : std::span(frame.registers, routine.register_count)) value.reset();
  }
}

void Machine::fail_unknown(Slot slot, std::string_view what) const {
  const std::vector<std::string>& locals = stack_.top_->routine->compiled->local_names;
  if (!is_global(slot)) {
    const std::string& name = locals[slot_index(slot)];
    fail(name + " has not been assigned yet in this call",
         fmt::format("assign it first, or write 'global {};' to use the top-level variable", name));
  }
  std::string_view name = image_.name_of(slot);
  const bool of_template = name.starts_with(kTemplateVariableMark);
  std::vector<std::string> variables = of_template ? writer_->variable_names() : locals;
  std::vector<std::string_view> known(variables.begin(), variables.end());
  for (const std::string_view other : image_.names_in_use()) {
    if (other.starts_with(kTemplateVariableMark) == of_template) known.push_back(other.substr(of_template ? 1 : 0));
  }
  if (dialect().builtin_names != nullptr) std::ranges::copy(dialect().builtin_names(), std::back_inserter(known));
  std::string otherwise = "define it before this line runs, in a scope that is still open";
  if (of_template) name.remove_prefix(1);
  if (name.starts_with('$')) {
    what = "variable";
    otherwise = fmt::format("{}, or write {} ?? \"\" if it may be missing",
                            of_template ? "pass it to render()" : "assign it first", name);
  }
  fail(fmt::format("unknown {} '{}'", what, name), spelling_hint(name, known, otherwise));
}

void Machine::fail_too_deep() {
  fail(fmt::format("calls are nested too deeply (the limit is {})", kMaxCallDepth),
       "look for a recursion that never reaches its end");
}

// Adds the frames from the top down to `entry`. Those of files that were run from here have been added, and are gone.
void Machine::add_trace(Error& error, const Frame* entry) const {
  const auto place_of = [](const Frame& frame) {
    const Routine& routine = *frame.routine;
    return routine.source->place(routine.compiled->ranges[static_cast<std::size_t>(frame.at - routine.code.data())]);
  };
  Diagnostic& diagnostic = error.first();
  if (diagnostic.place.file.empty()) diagnostic.place = place_of(*stack_.top_);
  for (const Frame* frame = stack_.top_; frame >= entry && frame[-1].routine != nullptr; --frame) {
    if (diagnostic.stack.size() == kMaxTraceLines) diagnostic.stack.push_back({"(more calls)", {}});
    if (diagnostic.stack.size() > kMaxTraceLines) return;
    const std::string& name = frame->routine->compiled->name;
    diagnostic.stack.push_back({name.empty() ? frame->routine->source->name() : name, place_of(frame[-1])});
  }
}

}  // namespace scl
