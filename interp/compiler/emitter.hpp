// The bookkeeping of code generation: global slots, registers, instructions and jumps.
#pragma once

#include <map>
#include <vector>

#include "interp/base/text.hpp"
#include "interp/syntax/tree.hpp"
#include "interp/vm/program.hpp"

namespace scl {

// Gives each variable, constant and function of a program one global slot.
class GlobalTable {
 public:
  explicit GlobalTable(Program& program) : program_(program) {}

  Slot variable(const std::string& name);
  Slot constant(const Literal& literal);
  Slot builtin(const Builtin& builtin);
  Slot function(std::size_t index);

 private:
  Slot add(GlobalEntry entry);

  Program& program_;
  StringMap<Slot> variables_;
  std::map<Literal, Slot> constants_;
  std::map<const Builtin*, Slot> builtins_;
};

// A place in the code that may be jumped to before or after it is reached.
struct Label {
  std::int32_t position = -1;
  std::vector<std::int32_t> waiting{};
};

class Emitter {
 public:
  Emitter(CompiledFunction& function, std::uint32_t local_count);

  // Gives back the temporary registers taken during its life.
  class Temporaries {
   public:
    explicit Temporaries(Emitter& emitter) : emitter_(emitter), first_(emitter.next_register_) {}
    Temporaries(const Temporaries&) = delete;
    Temporaries& operator=(const Temporaries&) = delete;
    ~Temporaries() { emitter_.next_register_ = first_; }

   private:
    Emitter& emitter_;
    std::uint32_t first_;
  };

  // The first of `count` consecutive registers, above all that are in use.
  Slot temporary(std::size_t count = 1);

  // What temporary() will give next.
  Slot next_temporary() const { return register_slot(next_register_); }

  void emit(SourceRange range, Instruction instruction);
  void emit(SourceRange range, Opcode code, std::int32_t a, std::int32_t b = 0, std::int32_t c = 0) {
    emit(range, {.code = code, .a = a, .b = b, .c = c});
  }
  void jump(SourceRange range, Label& target, Instruction instruction = {.code = Opcode::Jump});
  void place(Label& label);
  std::int32_t here() const { return static_cast<std::int32_t>(function_.code.size()); }

  void add_catcher(Catcher catcher) { function_.catchers.push_back(catcher); }
  const Source& source() const { return *function_.source; }

 private:
  CompiledFunction& function_;
  std::uint32_t next_register_;
};

}  // namespace scl
