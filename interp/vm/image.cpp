#include "interp/vm/image.hpp"

namespace scl {

static_assert(sizeof(Value) == kSlotBytes);

Image::Image(const Dialect& dialect) : dialect_(dialect) {
  for (const std::string_view name : dialect.settings) variable(name);
  reset();
}

Slot Image::variable(std::string_view name) {
  const auto [entry, added] = slots_.try_emplace(std::string(name), global_slot(globals_.size()));
  if (added) {
    globals_.emplace_back();
    variables_.push_back(entry->second);
    bytes_ += sizeof *entry + name.size() + 32;
  }
  return entry->second;
}

const Routine& Image::link(const std::shared_ptr<const Program>& program) {
  if (const auto found = linked_.find(program); found != linked_.end()) return *found->second;
  const std::size_t first = routines_.size();
  for (const CompiledFunction& function : program->functions) {
    routines_.push_back({function.parameter_count, function.register_count,
                         static_cast<std::uint32_t>(function.bound.size()), 0, function.code, function.bound, &function,
                         function.source, program->dialect});
    bytes_ += sizeof(Routine) + function.code.size() * sizeof(Instruction) + 64;
  }
  bytes_ += program->globals.size() * 2 * sizeof(Value);  // the vector may have twice the room that it needs
  may_hide_variables_ = may_hide_variables_ || (!program->dialect->strict && program->functions.size() > 1);
  std::vector<Slot> moved;
  for (const GlobalEntry& entry : program->globals) {
    moved.push_back(entry.variable.empty() ? global_slot(globals_.size()) : variable(entry.variable));
    if (!entry.variable.empty()) continue;
    globals_.push_back(entry.function == 0 ? entry.constant : Value::function(&routines_[first + entry.function]));
  }
  const auto relocate = [&moved](Role role, Slot& slot) {
    if (role == Role::Slot && is_global(slot)) slot = moved[slot_index(slot)];
  };
  for (std::size_t at = first; at < routines_.size(); ++at) {
    for (Slot& slot : routines_[at].bound) relocate(Role::Slot, slot);
    if (!routines_[at].bound.empty()) routines_[at].first_bound = routines_[at].bound.front();
    for (Instruction& instruction : routines_[at].code) {
      relocate(instruction.info().roles[0], instruction.a);
      relocate(instruction.info().roles[1], instruction.b);
      relocate(instruction.info().roles[2], instruction.c);
    }
  }
  return *linked_.emplace(program, &routines_[first]).first->second;
}

void Image::reset() noexcept {
  for (const Slot slot : variables_) globals_[slot_index(slot)].reset();
  for (std::size_t at = 0; at < dialect_.settings.size(); ++at) globals_[at] = empty_text();
}

std::string_view Image::name_of(Slot slot) const {
  for (const auto& [name, its_slot] : slots_) {
    if (its_slot == slot) return name;
  }
  return {};
}

std::vector<std::string_view> Image::names_in_use() const {
  std::vector<std::string_view> names;
  for (const auto& [name, slot] : slots_) {
    if (!globals_[slot_index(slot)].is_unset()) names.emplace_back(name);
  }
  std::ranges::sort(names);
  return names;
}

}  // namespace scl
