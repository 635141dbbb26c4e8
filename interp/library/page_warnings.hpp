// What makepage tells a run's advisor.
#pragma once

#include "interp/host/advisor.hpp"
#include "interp/templates/template.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {

// The call's first argument names no file, and was used as the template of `page`.
void warn_of_missing_template(Call& call, Advisor& advisor, std::string_view page);

// `text` is about to be filled from the maps, or from the bindings.
void note_unfilled_keys(Call& call, Advisor& advisor, std::string_view text, const Template& compiled,
                        std::span<const Value> maps);
void note_unbound_keys(Call& call, Advisor& advisor, std::string_view text, const Map& bindings);

}  // namespace scl
