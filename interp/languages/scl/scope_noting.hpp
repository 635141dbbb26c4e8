// Takes a file's ScopeNotes, and adds the code with which a run finds a variable that was never assigned.
#pragma once

#include "interp/host/scope_notes.hpp"
#include "interp/languages/scl/written.hpp"

namespace scl {

// `functions` are all those of the file, with the top level first. A strict file has no free reads, and the variables
// of its functions are left out, as no other function can reach them.
std::shared_ptr<const ScopeNotes> take_scope_notes(std::span<const WrittenFunction> functions, bool strict);

// Makes each of the notes' free reads tell the run's advisor if its variable is unset.
void watch_free_reads(Module& module, const ScopeNotes& notes);

}  // namespace scl
