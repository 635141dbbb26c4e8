// The instruction set. The enumeration, the dispatch table, the linker and the disassembler all derive from one table.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

#include "interp/base/operator.hpp"

namespace scl {

// What an operand field holds.
enum class Role : std::uint8_t {
  None,
  Slot,    // a register or a global (see register_slot and global_slot)
  Jump,    // a distance from this instruction, in instructions
  Number,  // a count or an index
};

// Each row has an instruction's name and the roles of its operands a, b and c.
//
// A variable of a language with dynamic scope is one global slot. A *binding* makes that slot a new variable for a
// while: it puts the slot's value aside, and puts it back when the call or scope that made the binding ends. So reading
// a variable never searches for it. A slot is *unset* while no variable of its name exists.
// clang-format off
#define SCL_OPCODES(X) \
  /* Copies b to a. An unset b gives null. */ \
  X(Move, Slot, Slot, None) \
  /* Moves b, which is not needed again, to a. */ \
  X(Take, Slot, Slot, None) \
  /* Makes the b registers from a unset, as the variables of a strict function start. */ \
  X(Clear, Slot, Number, None) \
  /* If the global a is unset, gives it a binding in the current scope, as it is about to be assigned. */ \
  X(Touch, Slot, None, None) \
  /* Gives the global a a new binding in the current scope, with the value b. */ \
  X(Declare, Slot, Slot, None) \
  /* Gives the global a a new binding, unless the running call has already made one for it. */ \
  X(Own, Slot, None, None) \
  /* Fails if the variable a is unset. */ \
  X(Require, Slot, None, None) \
  /* Sets a to whether b is unset. */ \
  X(IsUnset, Slot, Slot, None) \
  /* Sets a to what the global b is outside all functions. If that is unset, c says whether to fail. */ \
  X(ReadTopLevel, Slot, Slot, Number) \
  /* Sets what the global a is outside all functions to b. */ \
  X(WriteTopLevel, Slot, Slot, None) \
  /* Notes in a how many bindings there are. */ \
  X(OpenScope, Slot, None, None) \
  /* Ends the bindings that were made since the note a. */ \
  X(CloseScope, Slot, None, None) \
  /* Sets a to b + c. */ \
  X(Add, Slot, Slot, Slot) \
  /* Sets a to b plus the number c. If a subtraction was written, c is negated and `op` says so. */ \
  X(AddInteger, Slot, Slot, Number) \
  /* Sets a to b - c. */ \
  X(Subtract, Slot, Slot, Slot) \
  /* Sets a to b * c. */ \
  X(Multiply, Slot, Slot, Slot) \
  /* Sets a to what the dialect makes of b `op` c. */ \
  X(Arithmetic, Slot, Slot, Slot) \
  /* Sets a to b, cut to a 32-bit integer or float. */ \
  X(Narrow, Slot, Slot, None) \
  /* Sets a to the texts of the b Parts that follow, joined. */ \
  X(Concat, Slot, Number, None) \
  /* Does the same where the first Part is a itself, which can often be lengthened in place. */ \
  X(Append, Slot, Number, None) \
  /* Is never run. It holds one operand of the Concat or Append before it. */ \
  X(Part, Slot, None, None) \
  /* Adds the text a to the page that is being rendered, and then, unless c is -1, b in its hole c. */ \
  X(Write, Slot, Slot, Number) \
  /* Always jumps. */ \
  X(Jump, None, None, Jump) \
  /* Jumps if the truth of a is `count`. */ \
  X(JumpIf, Slot, None, Jump) \
  /* Jumps unless a is null. */ \
  X(JumpUnlessNull, Slot, None, Jump) \
  /* Jumps if the truth of a == b is `count`. */ \
  X(JumpEqual, Slot, Slot, Jump) \
  /* Jumps if the truth of a < b is `count`. */ \
  X(JumpLess, Slot, Slot, Jump) \
  /* Jumps if the truth of a <= b is `count`. */ \
  X(JumpLessEqual, Slot, Slot, Jump) \
  /* Jumps if the truth of a > b is `count`. */ \
  X(JumpGreater, Slot, Slot, Jump) \
  /* Jumps if the truth of a >= b is `count`. */ \
  X(JumpGreaterEqual, Slot, Slot, Jump) \
  /* Jumps if the truth of "a is below the number b" is `count`. See Threshold. */ \
  X(JumpBelow, Slot, Number, Jump) \
  /* Jumps if the truth of "a and b have the same text" is `count`. */ \
  X(JumpSameText, Slot, Slot, Jump) \
  /* Sets a to a new list with room for b items. */ \
  X(NewList, Slot, Number, None) \
  /* Sets a to a new map with room for b entries. */ \
  X(NewMap, Slot, Number, None) \
  /* Adds the key b with the value c to the map a, which is known not to have that key. */ \
  X(Put, Slot, Slot, Slot) \
  /* Adds b to the end of the list a. */ \
  X(Push, Slot, Slot, None) \
  /* Sets a to the element c of b. */ \
  X(Get, Slot, Slot, Slot) \
  /* Sets the element b of a to c. */ \
  X(Set, Slot, Slot, Slot) \
  /* Replaces a with a new map, if assigning to an element of such a value makes one in this dialect. */ \
  X(Vivify, Slot, None, None) \
  /* Sets a to the element c of b, which is first vivified where it is. */ \
  X(Descend, Slot, Slot, Slot) \
  /* Starts a loop over b. Register a gets the collection, the next the position, and the third each key. */ \
  X(Items, Slot, Slot, None) \
  /* If the loop in a has another entry, sets b to its value and jumps. */ \
  X(Next, Slot, Slot, Jump) \
  /* Calls b with the `count` registers from c, which become its first registers. The result goes to a. */ \
  X(Call, Slot, Slot, Slot) \
  /* Tries the direct way of the CallBuiltin `count` further on, with b and c. If it sets a, skips that. */ \
  X(TryDirect, Slot, Slot, Slot) \
  /* Does as Call, where b is known to be a builtin that takes that many arguments. */ \
  X(CallBuiltin, Slot, Slot, Slot) \
  /* Ends the call and its bindings, with the result a. */ \
  X(Return, Slot, None, None)
// clang-format on

enum class Opcode : std::uint8_t {
#define SCL_ENUMERATOR(name, a, b, c) name,
  SCL_OPCODES(SCL_ENUMERATOR)
#undef SCL_ENUMERATOR
};

struct OpcodeInfo {
  std::string_view name;
  std::array<Role, 3> roles;
};

inline constexpr std::array kOpcodes = {
#define SCL_INFO(name, a, b, c) OpcodeInfo{#name, {Role::a, Role::b, Role::c}},
    SCL_OPCODES(SCL_INFO)
#undef SCL_INFO
};

// A slot is a byte offset from the current call's registers or, with the low bit set, from the globals.
using Slot = std::int32_t;
constexpr Slot kSlotBytes = 16;
constexpr Slot register_slot(std::size_t index) { return static_cast<Slot>(index) * kSlotBytes; }
constexpr Slot global_slot(std::size_t index) { return register_slot(index) + 1; }
constexpr bool is_global(Slot slot) { return (slot & 1) != 0; }
constexpr std::size_t slot_index(Slot slot) { return static_cast<std::size_t>(slot / kSlotBytes); }

struct Instruction {
  Opcode code = Opcode::Return;
  Operator op = Operator::Add;
  mutable std::uint16_t count = 0;  // Get, Set and Descend keep a guess here, in their thread's own copy of the code
  std::int32_t a = 0;
  std::int32_t b = 0;
  std::int32_t c = 0;

  const OpcodeInfo& info() const { return kOpcodes[static_cast<std::size_t>(code)]; }
};

// A comparison of an integer with a constant can always be put as "is it below this?": `n <= 5` is `n < 6`, and `n > 5`
// is the opposite of that. JumpBelow keeps the operator that was written, for an operand that is no integer.
struct Threshold {
  std::int32_t added;  // to the constant that was written
  bool opposite;

  static constexpr Threshold of(Operator op) {
    return {op == Operator::LessEqual || op == Operator::Greater ? 1 : 0,
            op == Operator::Greater || op == Operator::GreaterEqual};
  }
};

}  // namespace scl
