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

// clang-format off
#define SCL_OPCODES(X)                                                                                        \
  X(Move,             Slot, Slot,   None)   /* a = b; unset becomes null */                                   \
  X(Take,             Slot, Slot,   None)   /* a = b, which is not needed again */                            \
  X(Touch,            Slot, None,   None)   /* if a is unset, bind it in the current scope */                 \
  X(Declare,          Slot, Slot,   None)   /* bind a anew in the current scope, to b */                      \
  X(Own,              Slot, None,   None)   /* bind a anew unless the current call has it */                  \
  X(Require,          Slot, None,   None)   /* fail if a is unset */                                          \
  X(IsUnset,          Slot, Slot,   None)   /* a = whether b is unset */                                      \
  X(OpenScope,        Slot, None,   None)   /* a = a mark for CloseScope */                                   \
  X(CloseScope,       Slot, None,   None)   /* undo the bindings made since mark a */                         \
  X(Add,              Slot, Slot,   Slot)   /* a = b + c */                                                   \
  X(AddInteger,       Slot, Slot,   Number) /* a = b + the number c; `op` is Subtract if that was written */  \
  X(Subtract,         Slot, Slot,   Slot)   /* a = b - c */                                                   \
  X(Multiply,         Slot, Slot,   Slot)   /* a = b * c */                                                   \
  X(Arithmetic,       Slot, Slot,   Slot)   /* a = b op c */                                                  \
  X(Narrow,           Slot, Slot,   None)   /* a = b as a 32-bit integer or float */                          \
  X(Concat,           Slot, Number, None)   /* a = the b Parts that follow, joined */                         \
  X(Append,           Slot, Number, None)   /* the same, where the first Part is a itself */                  \
  X(Part,             Slot, None,   None)   /* never run: an operand of Concat */                             \
  X(Jump,             None, None,   Jump)                                                                     \
  X(JumpIf,           Slot, None,   Jump)   /* jump if the truth of a is `count` */                           \
  X(JumpEqual,        Slot, Slot,   Jump)   /* jump if the truth of a op b is `count` */                      \
  X(JumpLess,         Slot, Slot,   Jump)                                                                     \
  X(JumpLessEqual,    Slot, Slot,   Jump)                                                                     \
  X(JumpGreater,      Slot, Slot,   Jump)                                                                     \
  X(JumpGreaterEqual, Slot, Slot,   Jump)                                                                     \
  X(JumpBelow,        Slot, Number, Jump)   /* jump if the truth of a < b is `count`; see Threshold */        \
  X(JumpSameText,     Slot, Slot,   Jump)                                                                     \
  X(NewList,          Slot, Number, None)   /* a = a list with room for b */                                  \
  X(NewMap,           Slot, Number, None)   /* a = a map with room for b */                                   \
  X(Put,              Slot, Slot,   Slot)   /* a[b] = c, where the map a has no such key */                   \
  X(Push,             Slot, Slot,   None)   /* append b to list a */                                          \
  X(Get,              Slot, Slot,   Slot)   /* a = b[c] */                                                    \
  X(Set,              Slot, Slot,   Slot)   /* a[b] = c */                                                    \
  X(Vivify,           Slot, None,   None)   /* make a a new map if the dialect says so */                     \
  X(Descend,          Slot, Slot,   Slot)   /* a = b[c], vivified in place */                                 \
  X(Items,            Slot, Slot,   None)   /* start a loop over b, in registers a to a+2 */                  \
  X(Next,             Slot, Slot,   Jump)   /* if loop a has more: b = its value, a+2 = its key, and jump */  \
  X(Call,             Slot, Slot,   Slot)   /* a = b(`count` registers from c) */                             \
  X(TryDirect,        Slot, Slot,   Slot)   /* a = the builtin `count` further on, of b and c, and skip it */ \
  X(CallBuiltin,      Slot, Slot,   Slot)   /* the same, where b is a builtin that takes as many */           \
  X(Return,           Slot, None,   None)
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
