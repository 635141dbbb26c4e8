#include "interp/host/advisor.hpp"

namespace scl {

void Advisor::warn(SourceRef at, std::string message, std::string hint) {
  if (places_.emplace(at.source, at.range.begin).second)
    show({at.place(), std::move(message), std::move(hint), Severity::Warning});
}

void Advisor::show(const Diagnostic& warning) {
  if (shown_.insert(to_string(warning.place)).second) journal_.record(warning);
}

void Advisor::begin_file(const std::shared_ptr<const Program>& program) {
  if (!begun_.insert(program).second) return;
  for (const Diagnostic& warning : program->warnings) show(warning);
}

}  // namespace scl
