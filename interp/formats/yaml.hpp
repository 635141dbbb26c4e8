// YAML through libyaml, read into values. Booleans and null are values; every other scalar is outside text, as written.
#pragma once

#include <optional>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/vm/value.hpp"

namespace scl {

constexpr std::size_t kMaxAliasedBytes = 16 * kMegabyte;  // of what all aliases stand for, with 16 more for each value

// Malformed text gives nothing, and fills in `problem`. So does a no-break space that stands where YAML needs an
// ordinary one, but there may then be a value too. Text past a limit throws an Error. Messages count lines from
// `first_line`. The parts of one text share a count of `aliased_bytes`.
std::optional<Value> parse_yaml(Heap& heap, std::string_view text, Diagnostic& problem, std::size_t first_line = 1,
                                std::size_t* aliased_bytes = nullptr);

}  // namespace scl
