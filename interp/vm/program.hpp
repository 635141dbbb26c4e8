// One compiled file. It is immutable, and shared between threads.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "interp/base/source.hpp"
#include "interp/vm/dialect.hpp"
#include "interp/vm/opcodes.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

struct PagePlan;
struct VariableUses;

// A `try`. It has no instruction: the machine looks here only once an error has been thrown.
struct Catcher {
  std::uint32_t begin;  // the instructions that it covers
  std::uint32_t end;
  std::uint32_t handler;
  Slot error;  // the register that gets the error
};

struct CompiledFunction {
  std::string name;
  std::uint32_t parameter_count = 0;
  std::uint32_t register_count = 0;
  std::vector<Slot> bound;  // the global that each argument is bound to, or empty
  std::vector<Instruction> code;
  std::vector<SourceRange> ranges;  // one for each instruction
  std::vector<Catcher> catchers;    // inner ones first
  std::vector<std::string> local_names;
  const Source* source = nullptr;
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
  std::deque<ConstantText> texts;      // what the constants point into
  std::vector<Diagnostic> free_names;  // see Module

  // Both are empty in production.
  std::vector<Diagnostic> warnings;
  std::shared_ptr<const VariableUses> variable_uses;  // see Module

  // Of a template: the others that it includes, and what is known of its holes.
  std::vector<std::unique_ptr<const Source>> other_sources;
  std::shared_ptr<const PagePlan> plan;

  std::size_t footprint_bytes() const;
};

// Gives the source of the template of a name, or throws an Error.
using TemplateLoader = std::function<std::unique_ptr<const Source>(std::string_view name)>;

// One instruction per line, for tests and for reading what the compiler made.
std::string disassemble(const Program& program);

}  // namespace scl
