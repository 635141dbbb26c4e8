// One compiled file. It is immutable, and shared between threads.
#pragma once

#include <deque>
#include <memory>
#include <string>
#include <vector>

#include "interp/base/source.hpp"
#include "interp/vm/dialect.hpp"
#include "interp/vm/opcodes.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

struct CompiledFunction {
  std::string name;
  std::uint32_t parameter_count = 0;
  std::uint32_t register_count = 0;
  std::vector<Slot> bound;  // the global that each argument is bound to, or empty
  std::vector<Instruction> code;
  std::vector<SourceRange> ranges;  // one for each instruction
};

// What a global slot of the program stands for: a variable, a constant, or one of its functions.
struct GlobalEntry {
  std::string variable{};
  Value constant{};
  std::size_t function = 0;  // the top level is never a value, so 0 means none
};

struct Program {
  std::unique_ptr<const Source> source;
  const Dialect* dialect = nullptr;
  std::vector<CompiledFunction> functions;  // the first is the top level
  std::vector<GlobalEntry> globals;
  std::deque<ConstantText> texts;  // what the constants point into

  std::size_t footprint_bytes() const;
};

// One instruction per line, for tests and for reading what the compiler made.
std::string disassemble(const Program& program);

}  // namespace scl
