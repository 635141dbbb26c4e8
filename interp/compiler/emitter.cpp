#include "interp/compiler/emitter.hpp"

#include "interp/escaping/html_scanner.hpp"
#include "interp/vm/decimal.hpp"

namespace scl {

Slot GlobalTable::add(GlobalEntry entry) {
  program_.globals.push_back(std::move(entry));
  return global_slot(program_.globals.size() - 1);
}

Slot GlobalTable::variable(const std::string& name) {
  const auto [entry, added] = variables_.try_emplace(name);
  if (added) entry->second = add({.variable = name});
  return entry->second;
}

Slot GlobalTable::constant(const Literal& literal) {
  // As keys, 0.0 and -0.0 would be one.
  if (const auto* real = std::get_if<double>(&literal)) return add({.constant = Value::real(*real)});
  const auto [entry, added] = constants_.try_emplace(literal);
  if (!added) return entry->second;
  Value value = Value::null();
  if (const auto* flag = std::get_if<bool>(&literal)) value = Value::boolean(*flag);
  if (const auto* integer = std::get_if<std::int64_t>(&literal)) value = Value::integer(*integer);
  if (const auto* decimal = std::get_if<DecimalLiteral>(&literal))
    value = Value::decimal(Decimal::parse(decimal->text).value_or(Decimal()));
  if (const auto* text = std::get_if<std::string>(&literal)) {
    value = program_.texts.emplace_back(*text, is_neutral_markup(*text)).value();
  }
  return entry->second = add({.constant = value});
}

Slot GlobalTable::builtin(const Builtin& builtin) {
  const auto [entry, added] = builtins_.try_emplace(&builtin);
  if (added) entry->second = add({.constant = Value::builtin(&builtin)});
  return entry->second;
}

Slot GlobalTable::function(std::size_t index) { return add({.function = index}); }

Emitter::Emitter(CompiledFunction& function, std::uint32_t local_count)
    : function_(function), next_register_(local_count) {
  function.register_count = local_count;
}

Slot Emitter::temporary(std::size_t count) {
  const Slot first = register_slot(next_register_);
  next_register_ += static_cast<std::uint32_t>(count);
  function_.register_count = std::max(function_.register_count, next_register_);
  return first;
}

void Emitter::emit(SourceRange range, Instruction instruction) {
  function_.code.push_back(instruction);
  function_.ranges.push_back(range);
}

void Emitter::jump(SourceRange range, Label& target, Instruction instruction) {
  if (target.position < 0) target.waiting.push_back(here());
  instruction.c = target.position - here();
  emit(range, instruction);
}

void Emitter::place(Label& label) {
  label.position = here();
  for (const std::int32_t from : label.waiting) function_.code[static_cast<std::size_t>(from)].c = here() - from;
}

}  // namespace scl
