// The dispatch loop. Each instruction has a fast path for the operands on which all languages agree; before any other
// path it records its position, for errors, and asks the dialect.
#include "interp/vm/machine.hpp"

namespace scl {
namespace {

// Taken jumps and calls burn one unit, and work on long text burns more. When it runs out, the clock is read.
constexpr std::int64_t kFuel = 4096;
constexpr std::uint32_t kBytesPerFuel = 256;

// Finds a slot without a branch: the slot's low bit picks the base.
class Slots {
 public:
  [[gnu::always_inline]] Value& operator[](Slot slot) const {
    const auto offset = static_cast<std::uint32_t>(slot);
    return *std::bit_cast<Value*>((is_global(slot) ? globals_ : registers_) + offset);
  }
  Value& global(Slot slot) const { return *std::bit_cast<Value*>(globals_ + static_cast<std::uint32_t>(slot)); }
  Value* registers(Slot slot) const { return std::bit_cast<Value*>(registers_ + static_cast<std::uint32_t>(slot)); }
  void set_registers(Value* first) { registers_ = std::bit_cast<std::uintptr_t>(first); }
  void set_globals(Value* first) { globals_ = std::bit_cast<std::uintptr_t>(first) - 1; }

 private:
  std::uintptr_t registers_ = 0;
  std::uintptr_t globals_ = 0;
};

template <Operator kOp>
[[gnu::always_inline]] inline bool fast_arithmetic(Value& result, const Value& left, const Value& right) {
  if (left.is_integer() && right.is_integer()) [[likely]] {
    std::int64_t exact = 0;
    if (kOp == Operator::Add && __builtin_add_overflow(left.as_integer(), right.as_integer(), &exact)) return false;
    if (kOp == Operator::Subtract && __builtin_sub_overflow(left.as_integer(), right.as_integer(), &exact))
      return false;
    if (kOp == Operator::Multiply && __builtin_mul_overflow(left.as_integer(), right.as_integer(), &exact))
      return false;
    result.set_integer(exact);
    return true;
  }
  return false;
}

[[gnu::always_inline]] inline void copy(Value& target, const Value& source) {
  if (source.is_unset()) [[unlikely]] {
    target = Value::null();
  } else {
    target = source;
  }
}

Value narrowed(const Value& number) {
  return number.is_real() ? Value::real(static_cast<float>(number.as_real()))
                          : Value::integer(static_cast<std::int32_t>(number.as_integer()));
}

// Returns the number of bytes copied.
[[gnu::noinline]] std::size_t concatenate_any(Heap& heap, const Dialect& dialect, const Instruction* at, Slots slots) {
  std::span<const Instruction> parts(at + 1, static_cast<std::size_t>(at->b));
  const Value& first = slots[parts.front().a];
  const bool in_place = TextBuilder::can_extend(first);
  TextBuilder builder = in_place ? TextBuilder(first) : TextBuilder(heap);
  const std::size_t kept = builder.size();
  for (const Instruction& part : parts.subspan(in_place ? 1 : 0)) {
    const Value& value = slots[part.a];
    value.is_integer() ? builder.add(value.as_integer()) : builder.add(to_text(heap, dialect, value));
  }
  const std::size_t copied = builder.size() - kept;
  slots[at->a] = builder.finish();
  return copied;
}

// The same, and quicker when all parts are texts or integers, as their room is then known beforehand.
[[gnu::noinline]] std::size_t concatenate(Heap& heap, const Dialect& dialect, const Instruction* at, Slots slots) {
  std::span<const Instruction> parts(at + 1, static_cast<std::size_t>(at->b));
  const Value& first = slots[parts.front().a];
  const bool in_place = TextBuilder::can_extend(first);
  parts = parts.subspan(in_place ? 1 : 0);
  TextSize size;
  for (const Instruction& part : parts) {
    const Value& value = slots[part.a];
    if (!value.is_text() && !value.is_integer()) return concatenate_any(heap, dialect, at, slots);
    size.count(value);
  }
  TextBuilder builder = in_place ? TextBuilder(first) : TextBuilder(heap, size.bytes);
  TextCursor cursor = builder.open(size);
  bool neutral = true;
  for (const Instruction& part : parts) {
    if (const Value& value = slots[part.a]; value.is_integer()) {
      cursor.add(value.as_integer());
    } else {
      neutral &= value.is_neutral();
      cursor.add(value);
    }
  }
  builder.close(cursor, neutral);
  slots[at->a] = builder.finish();
  return size.bytes;
}

// Moves the loop in `loop[0..2]` on by one entry; false at its end.
[[gnu::always_inline]] inline bool next_entry(Value* loop, Value& target) {
  const auto index = static_cast<std::size_t>(loop[1].as_integer());
  if (loop[0].is_list()) {
    const auto& items = loop[0].as_list().items;
    if (index >= items.size()) return false;
    target = items[index];
    loop[2].set_integer(static_cast<std::int64_t>(index));
  } else {
    const auto entries = loop[0].as_map().entries();
    if (index >= entries.size()) return false;
    target = entries[index].value;
    loop[2] = entries[index].key;
  }
  loop[1].set_integer(static_cast<std::int64_t>(index + 1));
  return true;
}

// A bound argument's register keeps the value that it hides. The same swap begins and ends the binding.
[[gnu::always_inline]] inline void swap_bound(const Routine& routine, Value* arguments, Slots slots) {
  arguments[0].swap(slots.global(routine.first_bound));
  for (std::uint32_t at = 1; at < routine.bound_count; ++at) arguments[at].swap(slots.global(routine.bound[at]));
}

// Registers above the top frame are dead, so it does no harm to drop a few too many.
[[gnu::always_inline]] inline void drop_registers(Value* first, std::uint32_t count) {
  const Value* const end = first + count;
  do {
    if (Value::any_counted(first)) [[unlikely]] {
      for (Value& value : std::span(first, 4)) value.reset();
    }
    first += 4;
  } while (first < end);
}

// The element of a list at an integer, or of a map at a text, which every dialect finds alike. Otherwise null.
[[gnu::always_inline]] inline Value* element(const Value& container, const Value& key, const Instruction& at) {
  if (container.is_map()) {  // a long key is left to the path that burns fuel for it
    return key.is_text() && key.size() < kBytesPerFuel ? container.as_map().find_near(key, at.count) : nullptr;
  }
  if (!container.is_list() || !key.is_integer()) return nullptr;
  const auto index = static_cast<std::size_t>(key.as_integer());
  return index < container.as_list().items.size() ? &container.as_list().items[index] : nullptr;
}

// What going through a value once may cost.
[[gnu::always_inline]] inline std::int64_t cost_of(const Value& value) {
  constexpr std::size_t kItemsPerFuel = 4;
  if (!value.is_container()) return value.is_text() ? value.size() / kBytesPerFuel : 0;
  const std::size_t items = value.is_list() ? value.as_list().items.size() : value.as_map().size();
  return static_cast<std::int64_t>(1 + items / kItemsPerFuel);
}

}  // namespace

// Returns the fuel that the call has used.
[[gnu::always_inline]] inline std::int64_t Machine::call_quick(const Builtin& builtin, Value* arguments,
                                                               std::size_t count, Value& target) {
  Call call(*this, heap_, host_, builtin, {arguments, count});
  Value result = builtin.run(call);
  std::int64_t cost = 1 + cost_of(result);
  for (Value& argument : std::span(arguments, count)) {
    cost += cost_of(argument);
    argument.reset();
  }
  target = std::move(result);
  return cost;
}

// Each instruction ends in a jump of its own to the next, which branch predictors follow far better than one shared
// switch. Such a jump runs no destructors, so no Value may be in scope at one. The empty asm statement keeps `at` in a
// register.
// NOLINTNEXTLINE(bugprone-macro-parentheses): a statement
#define SCL_DISPATCH()         \
  asm volatile("" : "+r"(at)); \
  goto* kLabels[static_cast<std::size_t>(at->code)]
#define SCL_NEXT() \
  ++at;            \
  SCL_DISPATCH()
#define SCL_JUMP_IF(condition)   \
  if (condition) {               \
    if (--fuel < 0) [[unlikely]] \
      goto refuel;               \
    at += at->c;                 \
    SCL_DISPATCH();              \
  }                              \
  SCL_NEXT()
#define SCL_ARITHMETIC(name)                                                                       \
  if (!fast_arithmetic<Operator::name>(slots[at->a], slots[at->b], slots[at->c])) goto Arithmetic; \
  SCL_NEXT()
#define SCL_COMPARISON(symbol)                                               \
  if (!slots[at->a].is_integer() || !slots[at->b].is_integer()) [[unlikely]] \
    goto compare;                                                            \
  SCL_JUMP_IF((slots[at->a].as_integer() symbol slots[at->b].as_integer()) == (at->count != 0))

[[gnu::flatten]] void Machine::execute(Frame* const entry) {  // NOLINT(readability-function-size)
#define SCL_LABEL(name, a, b, c) &&name,  // NOLINT(bugprone-macro-parentheses): the address of a label
  static const std::array<const void*, kOpcodes.size()> kLabels = {SCL_OPCODES(SCL_LABEL)};
#undef SCL_LABEL

  const Frame* const last_frame = stack_.frames_ + Stack::kFrames - 1;
  const Value* const registers_end = stack_.registers_ + Stack::kRegisters;
  Frame* frame = stack_.top_;
  const Instruction* at = frame->at;
  std::int64_t fuel = kFuel;
  Slots slots;
  slots.set_registers(frame->registers);
  slots.set_globals(image_.globals());
  SCL_DISPATCH();

refuel:
  frame->at = at;
  look_at_the_clock();
  fuel = kFuel;
  if (at->code != Opcode::Call) at += at->c;
  SCL_DISPATCH();

Move:
  copy(slots[at->a], slots[at->b]);
  SCL_NEXT();
Take:
  slots[at->a] = std::move(slots[at->b]);
  SCL_NEXT();
Clear:
  for (Value& value : std::span(slots.registers(at->a), static_cast<std::size_t>(at->b))) value.reset();
  SCL_NEXT();
Touch:
  frame->at = at;
  if (slots[at->a].is_unset()) bind(at->a, Value::null());
  SCL_NEXT();
Declare:
  frame->at = at;
  bind(at->a, slots[at->b]);
  SCL_NEXT();
Own:
  frame->at = at;
  if (!owns(at->a)) bind(at->a, Value::null());
  SCL_NEXT();
Require:
  frame->at = at;
  if (slots[at->a].is_unset()) fail_unknown(at->a, "name");
  SCL_NEXT();
IsUnset:
  slots[at->a] = Value::boolean(slots[at->b].is_unset());
  SCL_NEXT();
ReadTopLevel:
  frame->at = at;
  if (const Value& value = top_level(at->b); !value.is_unset() || at->c == 0) [[likely]] {
    copy(slots[at->a], value);
    SCL_NEXT();
  }
  fail_unknown(at->b, "name");
WriteTopLevel:
  copy(top_level(at->a), slots[at->b]);
  SCL_NEXT();
OpenScope:
  slots[at->a] = Value::count(bindings_.size());
  SCL_NEXT();
CloseScope:
  unbind_to(static_cast<std::size_t>(slots[at->a].as_integer()));
  SCL_NEXT();

Add:
  SCL_ARITHMETIC(Add);
AddInteger:
  if (fast_arithmetic<Operator::Add>(slots[at->a], slots[at->b], Value::integer(at->c))) [[likely]] {
    SCL_NEXT();
  }
  frame->at = at;
  fuel -= cost_of(slots[at->b]);
  slots[at->a] = frame->routine->dialect->arithmetic(heap_, at->op, slots[at->b],
                                                     Value::integer(at->op == Operator::Add ? at->c : -at->c));
  SCL_NEXT();
Subtract:
  SCL_ARITHMETIC(Subtract);
Multiply:
  SCL_ARITHMETIC(Multiply);
Arithmetic:
  frame->at = at;
  fuel -= cost_of(slots[at->b]) + cost_of(slots[at->c]);
  slots[at->a] = frame->routine->dialect->arithmetic(heap_, at->op, slots[at->b], slots[at->c]);
  SCL_NEXT();
Narrow:
  slots[at->a] = narrowed(slots[at->b]);
  SCL_NEXT();
Append:
  if (TextBuilder::try_append(slots[at->a], std::span(at + 2, static_cast<std::size_t>(at->b - 1)),
                              [slots](const Instruction& part) -> const Value& { return slots[part.a]; })) [[likely]] {
    at += at->b;
    SCL_NEXT();
  }
Concat:
  frame->at = at;
  fuel -= static_cast<std::int64_t>(concatenate(heap_, *frame->routine->dialect, at, slots) / kBytesPerFuel);
  at += at->b;
Part:
  SCL_NEXT();
Write:
  frame->at = at;
  fuel -= cost_of(slots[at->b]);
  at->c < 0 ? writer_->write(slots[at->a])
            : writer_->write(slots[at->a], slots[at->b], static_cast<std::uint32_t>(at->c));
  SCL_NEXT();

Jump:
  SCL_JUMP_IF(true);
JumpIf:
  if (slots[at->a].is_bool()) [[likely]] {
    SCL_JUMP_IF(slots[at->a].as_bool() == (at->count != 0));
  }
  frame->at = at;
  SCL_JUMP_IF(frame->routine->dialect->truth(slots[at->a]) == (at->count != 0));
JumpUnlessNull:
  SCL_JUMP_IF(!slots[at->a].is_null());
JumpEqual:
  SCL_COMPARISON(==);
JumpLess:
  SCL_COMPARISON(<);
JumpLessEqual:
  SCL_COMPARISON(<=);
JumpGreater:
  SCL_COMPARISON(>);
JumpGreaterEqual:
  SCL_COMPARISON(>=);
JumpBelow:
  if (slots[at->a].is_integer()) [[likely]] {
    SCL_JUMP_IF((slots[at->a].as_integer() < at->b) == (at->count != 0));
  }
  frame->at = at;
  fuel -= cost_of(slots[at->a]);
  SCL_JUMP_IF(frame->routine->dialect->compare(heap_, at->op, slots[at->a],
                                               Value::integer(at->b - Threshold::of(at->op).added)) ==
              ((at->count != 0) != Threshold::of(at->op).opposite));
JumpSameText:
  if (!slots[at->a].is_text() || !slots[at->b].is_text() || slots[at->a].size() == slots[at->b].size()) goto compare;
  SCL_JUMP_IF(at->count == 0);
compare:
  frame->at = at;
  fuel -= cost_of(slots[at->a]);
  SCL_JUMP_IF(frame->routine->dialect->compare(heap_, at->op, slots[at->a], slots[at->b]) == (at->count != 0));

NewList:
  frame->at = at;
  slots[at->a] = make_list(heap_);
  slots[at->a].as_list().items.reserve(static_cast<std::size_t>(at->b));
  SCL_NEXT();
NewMap:
  frame->at = at;
  slots[at->a] = make_map(heap_, static_cast<std::size_t>(at->b));
  SCL_NEXT();
Put:
  frame->at = at;
  slots[at->a].as_map().add(slots[at->b], slots[at->c].is_unset() ? Value::null() : slots[at->c]);
  SCL_NEXT();
Push:
  frame->at = at;
  copy(slots[at->a].as_list().items.emplace_back(), slots[at->b]);
  SCL_NEXT();
Get:
  frame->at = at;
  if (const Value* item = element(slots[at->b], slots[at->c], *at)) {
    slots[at->a] = *item;
    SCL_NEXT();
  }
  fuel -= cost_of(slots[at->c]);
  slots[at->a] = frame->routine->dialect->get(heap_, slots[at->b], slots[at->c]);
  SCL_NEXT();
Set:
  frame->at = at;
  if (Value* item = element(slots[at->a], slots[at->b], *at)) {
    copy(*item, slots[at->c]);
    SCL_NEXT();
  }
  fuel -= cost_of(slots[at->b]);
  frame->routine->dialect->set(heap_, slots[at->a], slots[at->b],
                               slots[at->c].is_unset() ? Value::null() : slots[at->c]);
  SCL_NEXT();
Vivify:
  frame->at = at;
  if (!slots[at->a].is_container() && frame->routine->dialect->becomes_map(slots[at->a]))
    slots[at->a] = make_map(heap_);
  SCL_NEXT();
Descend:
  frame->at = at;
  if (const Value* inner = element(slots[at->b], slots[at->c], *at); inner != nullptr && inner->is_container()) {
    slots[at->a] = *inner;
    SCL_NEXT();
  }
  slots[at->a] = descend(slots[at->b], slots[at->c]);
  SCL_NEXT();
Items:
  frame->at = at;
  start_loop(slots.registers(at->a), std::move(slots[at->b]));
  fuel -= cost_of(*slots.registers(at->a));
  SCL_NEXT();
Next:
  SCL_JUMP_IF(next_entry(slots.registers(at->a), slots[at->b]));

Call: {
  if (--fuel < 0) [[unlikely]]
    goto refuel;
  frame->at = at;
  Value* const arguments = slots.registers(at->c);
  if (!slots[at->b].is_function()) [[unlikely]] {
    arguments[0] = call_other(*at, slots[at->b], arguments);
    goto builtin_done;
  }
  const Routine& routine = slots[at->b].as_function();
  if (frame == last_frame || arguments + routine.register_count > registers_end) [[unlikely]]
    fail_too_deep();
  if (at->count != routine.parameter_count) [[unlikely]]
    fit_arguments(routine, arguments, at->count);
  if (routine.bound_count > 0) swap_bound(routine, arguments, slots);
  at = routine.code.data();
  stack_.top_ = ++frame;
  frame->routine = &routine;
  frame->registers = arguments;
  frame->bindings = binding_count_;
  slots.set_registers(arguments);
  SCL_DISPATCH();
}
TryDirect:
  frame->at = at + at->count;
  if (slots.global(at[at->count].b).as_builtin().direct(slots[at->a], slots[at->b], slots[at->c])) at += at->count;
  SCL_NEXT();
CallBuiltin:
  frame->at = at;
  if (slots[at->b].as_builtin().quick) {
    fuel -= call_quick(slots[at->b].as_builtin(), slots.registers(at->c), at->count, slots[at->a]);
    if (fuel < 0) [[unlikely]] {
      look_at_the_clock();
      fuel = kFuel;
    }
    SCL_NEXT();
  }
  *slots.registers(at->c) = call_builtin(slots[at->b].as_builtin(), slots.registers(at->c), at->count);
builtin_done:
  slots.set_globals(image_.globals());
  slots[at->a] = std::move(*slots.registers(at->c));
  SCL_NEXT();
Return: {
  Value result;
  copy(result, slots[at->a]);
  const Routine& routine = *frame->routine;
  Value* const registers = frame->registers;
  if (frame == entry) [[unlikely]] {  // an included file's bindings belong to its caller, and stay
    drop_registers(registers, routine.register_count);
    stack_.top_ = frame - 1;
    return;
  }
  if (binding_count_ != frame->bindings) [[unlikely]]
    unbind_to(frame->bindings);
  if (routine.bound_count > 0) swap_bound(routine, registers, slots);
  drop_registers(registers, routine.register_count);
  stack_.top_ = --frame;
  at = frame->at;
  slots.set_registers(frame->registers);
  slots[at->a] = std::move(result);
}
  SCL_NEXT();
}

}  // namespace scl
