#include "interp/vm/program.hpp"

#include "interp/base/text.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {
namespace {

std::string slot_name(const Program& program, Slot slot) {
  if (!is_global(slot)) return fmt::format("r{}", slot_index(slot));
  const GlobalEntry& entry = program.globals[slot_index(slot)];
  if (!entry.variable.empty()) return entry.variable;
  if (entry.function != 0) return fmt::format("<{}>", program.functions[entry.function].name);
  const Value& value = entry.constant;
  if (value.kind() == Kind::Builtin) return std::string(value.as_builtin().name);
  if (value.is_text()) return quote(value.text());
  return value.is_integer() ? std::to_string(value.as_integer()) : describe(value);
}

// Its `op` and its `count`, where it has a use for them.
std::string details_of(const Instruction& instruction) {
  const Opcode code = instruction.code;
  std::string details;
  if (code == Opcode::Arithmetic || code == Opcode::AddInteger || code == Opcode::JumpBelow) {
    details += fmt::format(" op={}", spelling_of(instruction.op));
  }
  const bool tests = code == Opcode::JumpIf || (code >= Opcode::JumpEqual && code <= Opcode::JumpSameText);
  if (tests || (code >= Opcode::Call && code <= Opcode::CallBuiltin))
    details += fmt::format(" count={}", instruction.count);
  return details;
}

}  // namespace

std::size_t Program::footprint_bytes() const {
  std::size_t bytes = 2 * source->text().size() + globals.size() * (sizeof(GlobalEntry) + sizeof(ConstantText));
  for (const auto& other : other_sources) bytes += 2 * other->text().size();
  for (const CompiledFunction& function : functions) {
    bytes += function.code.size() * (sizeof(Instruction) + sizeof(SourceRange));
  }
  return bytes;
}

std::string disassemble(const Program& program) {
  std::string out;
  for (const CompiledFunction& function : program.functions) {
    out += function.name + ":\n";
    for (std::int32_t at = 0; const Instruction& instruction : function.code) {
      out += fmt::format("{:3} {}", at, instruction.info().name);
      const std::array operands = {instruction.a, instruction.b, instruction.c};
      for (std::size_t i = 0; i < operands.size(); ++i) {
        const Role role = instruction.info().roles[i];
        if (role == Role::Slot) out += " " + slot_name(program, operands[i]);
        if (role == Role::Jump) out += fmt::format(" ->{}", at + operands[i]);
        if (role == Role::Number) out += fmt::format(" {}", operands[i]);
      }
      out += details_of(instruction) + '\n';
      ++at;
    }
    for (const Catcher& catcher : function.catchers) {
      out += fmt::format("    catch {} to {} ->{}\n", catcher.begin, catcher.end - 1, catcher.handler);
    }
  }
  return out;
}

}  // namespace scl
