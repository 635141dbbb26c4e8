// TOML through toml++, read into values. Strings, keys and dates are outside text, and a table keeps its written order.
#pragma once

#include <optional>

#include "interp/base/error.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// toml++ cannot be interrupted, takes quadratic time over many tables, and recurses for each dot of a key.
constexpr std::size_t kMaxTomlBytes = 256 * std::size_t{1024};
constexpr std::ptrdiff_t kMaxTomlDots = 4096;

// Malformed text gives nothing, and fills in `problem`. Text past a limit throws an Error. Messages count lines from
// `first_line`. With `exact`, a float is a decimal where one can hold it.
std::optional<Value> parse_toml(Heap& heap, std::string_view text, Diagnostic& problem, std::size_t first_line = 1,
                                bool exact = false);

}  // namespace scl
