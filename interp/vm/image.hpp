// A page and the files it includes, linked so that each name has one slot and none is looked up while they run.
// An image belongs to one thread, and is reused from run to run.
#pragma once

#include <deque>
#include <memory>
#include <unordered_map>

#include "interp/base/text.hpp"
#include "interp/vm/program.hpp"

namespace scl {

// A function whose global slots are those of an image.
struct Routine {
  std::uint32_t parameter_count = 0;
  std::uint32_t register_count = 0;
  std::uint32_t bound_count = 0;  // with `first_bound`, spares a call the trip through `bound`
  Slot first_bound = 0;
  std::vector<Instruction> code{};
  std::vector<Slot> bound{};
  const CompiledFunction* compiled = nullptr;
  const Source* source = nullptr;
  const Dialect* dialect = nullptr;
};

class Image {
 public:
  explicit Image(const Dialect& dialect);

  const Dialect& dialect() const { return dialect_; }

  // The program's top level, linked on first use. This may move the globals.
  const Routine& link(const std::shared_ptr<const Program>& program);

  // Whether any of its functions can hide a variable of the top level.
  bool may_hide_variables() const { return may_hide_variables_; }

  bool has_linked(const std::shared_ptr<const Program>& program) const { return linked_.contains(program); }
  std::size_t footprint_bytes() const { return bytes_; }

  Value* globals() { return globals_.data(); }

  // Returns every variable to its state before a run.
  void reset() noexcept;

  // For messages. The name is empty if the slot is no variable.
  std::string_view name_of(Slot slot) const;
  std::vector<std::string_view> names_in_use() const;

 private:
  Slot variable(std::string_view name);

  const Dialect& dialect_;
  std::size_t bytes_ = sizeof(Image) + 1024;  // with what its empty containers allocate
  bool may_hide_variables_ = false;
  std::vector<Value> globals_;
  std::vector<Slot> variables_;
  StringMap<Slot> slots_;
  std::deque<Routine> routines_;
  std::unordered_map<std::shared_ptr<const Program>, const Routine*> linked_;
};

}  // namespace scl
