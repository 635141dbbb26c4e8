// Runs, calls and bindings: what the dispatch loop leaves to others while nothing goes wrong.
#include "interp/vm/machine.hpp"

#include "interp/base/system.hpp"

namespace scl {

Stack::Stack()
    : registers_(reinterpret_cast<Value*>(memory_.start())),
      frames_(reinterpret_cast<Frame*>(registers_ + kRegisters + kSpareRegisters)),
      top_(frames_) {}

Machine::Machine(Heap& heap, Stack& stack, Image& image, Host& host, Journal& journal)
    : heap_(heap), stack_(stack), image_(image), host_(host), journal_(journal), below_(stack.top_), bindings_(&heap) {}

Machine::~Machine() { image_.reset(); }

void Machine::run(const std::shared_ptr<const Program>& program, Value argument) {
  const Routine& routine = image_.link(program);
  const Frame& caller = *stack_.top_;
  Value* registers = caller.routine == nullptr ? stack_.registers_ : caller.registers + caller.routine->register_count;
  if (&caller == stack_.frames_ + Stack::kFrames - 1 ||
      registers + routine.register_count > stack_.registers_ + Stack::kRegisters) {
    fail_too_deep();
  }
  Frame* entry = ++stack_.top_;
  *entry = {&routine, routine.code.data(), registers, bindings_.size()};
  if (routine.parameter_count > 0) registers[0] = std::move(argument);
  const Finally leave([this, entry] { unwind_to(entry - 1); });
  for (;;) {
    try {
      return execute(entry);
    } catch (Error& error) {
      add_trace(error, entry);
      if (heap_.has_just_turned_slow()) journal_.turned_slow(error.first().place);
      if (is_limit(error.fault()) || !catch_error(error, entry)) throw;
    }
  }
}

void Machine::render(const std::shared_ptr<const Program>& program, const Value& values, PageWriter& writer) {
  const Finally leave([this, outer = std::exchange(writer_, &writer), count = binding_count_] {
    writer_ = outer;
    unbind_to(count);
  });
  run(program, values);
}

SourceRef Machine::location() const {
  const Frame& frame = *stack_.top_;
  const Routine& routine = *frame.routine;
  return {routine.source, routine.compiled->ranges[static_cast<std::size_t>(frame.at - routine.code.data())]};
}

Value* Machine::setting(std::size_t index) const {
  return index < image_.dialect().settings.size() ? image_.globals() + index : nullptr;
}

void Machine::look_at_the_clock() {
  if (heap_.has_just_turned_slow()) journal_.turned_slow(location().place());
  heap_.deadline().check();
}

Value Machine::call_builtin(const Builtin& builtin, Value* arguments, std::size_t count) {
  heap_.deadline().check();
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
  if (!dialect().pads_arguments) {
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
    if (dialect().items == nullptr) fail("cannot loop over " + describe(collection), "give an array or a map");
    collection = dialect().items(heap_, collection);
  }
  loop[0] = collection.cell().references == 1 ? std::move(collection) : shallow_copy(heap_, collection);
  loop[1] = Value::integer(0);
}

Value Machine::descend(const Value& container, const Value& key) {
  Value inner = dialect().get(heap_, container, key);
  if (dialect().becomes_map(inner)) {
    inner = make_map(heap_);
    dialect().set(heap_, container, key, inner);
  }
  return inner;
}

void Machine::bind(Slot slot, Value value) {
  Value& variable = image_.globals()[slot_index(slot)];
  bindings_.push_back({slot, !stack_.top_->routine->compiled->name.empty(), std::move(variable)});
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

// The lowest call that has hidden the slot is keeping the top level's value aside.
Value& Machine::find_top_level(Slot slot) {
  std::size_t next = 0;
  for (Frame* frame = below_ + 1; frame <= stack_.top_; ++frame) {
    const std::vector<Slot>& bound = frame->routine->bound;
    if (const auto found = std::ranges::find(bound, slot); found != bound.end())
      return frame->registers[found - bound.begin()];
    for (const std::size_t end = frame == stack_.top_ ? binding_count_ : frame[1].bindings; next < end; ++next) {
      if (bindings_[next].slot == slot && bindings_[next].by_function) return bindings_[next].hidden;
    }
  }
  return image_.globals()[slot_index(slot)];
}

}  // namespace scl
