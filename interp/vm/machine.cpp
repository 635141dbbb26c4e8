// Everything of the machine but its dispatch loop.
#include "interp/vm/machine.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxTraceLines = 20;

}  // namespace

Stack::Stack()
    : registers_(reinterpret_cast<Value*>(memory_.start())),
      frames_(reinterpret_cast<Frame*>(registers_ + kRegisters + kSpareRegisters)),
      top_(frames_) {}

Machine::Machine(Heap& heap, Stack& stack, Image& image, Host& host, Journal& journal)
    : heap_(heap),
      stack_(stack),
      image_(image),
      host_(host),
      journal_(journal),
      dialect_(image.dialect()),
      below_(stack.top_),
      bindings_(&heap) {}

Machine::~Machine() {
  for (; stack_.top_ != below_; --stack_.top_) {
    for (Value& value : std::span(stack_.top_->registers, stack_.top_->routine->register_count)) value.reset();
  }
  image_.reset();
}

void Machine::run(const std::shared_ptr<const Program>& program) {
  const Routine& routine = image_.link(program);
  const Frame& caller = *stack_.top_;
  Value* registers = caller.routine == nullptr ? stack_.registers_ : caller.registers + caller.routine->register_count;
  if (&caller == stack_.frames_ + Stack::kFrames - 1 ||
      registers + routine.register_count > stack_.registers_ + Stack::kRegisters) {
    fail_too_deep();
  }
  Frame* entry = ++stack_.top_;
  *entry = {&routine, routine.code.data(), registers, bindings_.size()};
  try {
    execute();
  } catch (Error& error) {
    add_trace(error, entry);
    if (heap_.has_just_turned_slow()) journal_.turned_slow(error.first().place);
    throw;
  }
}

SourceRef Machine::location() const {
  const Frame& frame = *stack_.top_;
  const Routine& routine = *frame.routine;
  return {routine.source, routine.compiled->ranges[static_cast<std::size_t>(frame.at - routine.code.data())]};
}

Value* Machine::setting(std::size_t index) const {
  return index < dialect_.settings.size() ? image_.globals() + index : nullptr;
}

void Machine::look_at_the_clock() {
  if (heap_.has_just_turned_slow()) journal_.turned_slow(location().place());
  heap_.check_time();
}

Value Machine::call_builtin(const Builtin& builtin, Value* arguments, std::size_t count) {
  heap_.check_time();
  Call call(*this, heap_, host_, builtin, {arguments, count});
  Value result = builtin.run(call);
  if (heap_.has_just_turned_slow()) journal_.turned_slow(location().place());
  for (Value& argument : std::span(arguments, count)) argument.reset();
  return result;
}

Value Machine::call_other(const Instruction& call, const Value& callee, Value* arguments) {
  if (callee.is_unset()) fail_unknown(call.b, "function");
  if (callee.kind() != Kind::Builtin) fail(describe(callee) + " cannot be called", "only a function can");
  const Builtin& builtin = callee.as_builtin();
  if (!builtin.accepts(call.count)) throw Error(builtin.arity_error(call.count));
  return call_builtin(builtin, arguments, call.count);
}

void Machine::fit_arguments(const Routine& routine, Value* arguments, std::size_t count) const {
  if (!dialect_.pads_arguments) {
    fail(fmt::format("{} takes {}, not {}", routine.compiled->name, count_of(routine.parameter_count, "argument"),
                     count),
         "give one argument for each parameter");
  }
  for (std::size_t at = count; at < routine.parameter_count; ++at) arguments[at] = Value::null();
  for (std::size_t at = routine.parameter_count; at < count; ++at) arguments[at].reset();
}

// A loop walks the entries as they were at its start.
void Machine::start_loop(Value* loop, Value collection) {
  if (!collection.is_list() && !collection.is_map()) {
    if (dialect_.items == nullptr) fail("cannot loop over " + describe(collection), "give an array or a map");
    collection = dialect_.items(heap_, collection);
  }
  loop[0] = collection.cell().references == 1 ? std::move(collection) : shallow_copy(heap_, collection);
  loop[1] = Value::integer(0);
}

Value Machine::descend(const Value& container, const Value& key) {
  Value inner = dialect_.get(heap_, container, key);
  if (dialect_.becomes_map(inner)) {
    inner = make_map(heap_);
    dialect_.set(heap_, container, key, inner);
  }
  return inner;
}

void Machine::bind(Slot slot, Value value) {
  Value& variable = image_.globals()[slot_index(slot)];
  bindings_.push_back({slot, std::move(variable)});
  ++binding_count_;
  variable = std::move(value);
}

void Machine::unbind_to(std::size_t count) {
  for (; binding_count_ > count; --binding_count_, bindings_.pop_back()) {
    image_.globals()[slot_index(bindings_.back().slot)] = std::move(bindings_.back().hidden);
  }
}

bool Machine::owns(Slot slot) const {
  const Frame* call = stack_.top_;
  while (call != below_ && call->routine->compiled->name.empty()) --call;  // an included file is part of its caller
  if (call == below_) return !image_.globals()[slot_index(slot)].is_unset();
  const std::span made = std::span(bindings_).subspan(call->bindings);
  return std::ranges::count(made, slot, &Binding::slot) + std::ranges::count(call->routine->bound, slot) > 0;
}

void Machine::fail_unknown(Slot slot, std::string_view what) const {
  const std::string_view name = image_.name_of(slot);
  std::vector<std::string_view> known = image_.names_in_use();
  if (dialect_.builtin_names != nullptr) std::ranges::copy(dialect_.builtin_names(), std::back_inserter(known));
  fail(fmt::format("unknown {} '{}'", what, name),
       spelling_hint(name, known, "define it before this line runs, in a scope that is still open"));
}

void Machine::fail_too_deep() {
  fail(fmt::format("calls are nested too deeply (the limit is {})", kMaxCallDepth),
       "look for a recursion that never reaches its end");
}

// Adds the frames from the top down to `entry`. Those above were added by the run that they belong to.
void Machine::add_trace(Error& error, const Frame* entry) const {
  const auto place_of = [](const Frame& frame) {
    const Routine& routine = *frame.routine;
    return routine.source->place(routine.compiled->ranges[static_cast<std::size_t>(frame.at - routine.code.data())]);
  };
  Diagnostic& diagnostic = error.first();
  const Frame* frame = stack_.top_;
  for (const Frame* above = entry + 1; above <= stack_.top_ && frame == stack_.top_; ++above) {
    if (above->routine->compiled->name.empty()) frame = above - 1;
  }
  if (diagnostic.place.file.empty()) diagnostic.place = place_of(*frame);
  for (; frame >= entry && frame[-1].routine != nullptr; --frame) {
    if (diagnostic.stack.size() == kMaxTraceLines) diagnostic.stack.push_back({"(more calls)", {}});
    if (diagnostic.stack.size() > kMaxTraceLines) return;
    const std::string& name = frame->routine->compiled->name;
    diagnostic.stack.push_back({name.empty() ? frame->routine->source->name() : name, place_of(frame[-1])});
  }
}

}  // namespace scl
