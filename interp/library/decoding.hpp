// Bytes that a script hands to a reader, such as an upload, get the decoding and the warnings that a file gets.
#pragma once

#include "interp/library/options.hpp"

namespace scl {

// Throws an Error if the label is unknown, and warns if some bytes mean nothing in that encoding.
std::string decode_named(Call& call, std::string_view bytes, std::string_view label);

// The first argument as UTF-8, by the option `encoding` or else by a guess. The result points into the argument if that
// needs no change, and otherwise into `copy`.
std::string_view decoded_argument(Call& call, const Options& options, std::string& copy);

// Gives each of a reader's doubts as a warning at the call.
void warn_of_doubts(Call& call, std::span<const Diagnostic> doubts);

}  // namespace scl
