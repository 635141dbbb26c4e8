// Decodes a file's bytes, by what the file declares or what the script says.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl {

constexpr std::string_view kDoubtfulEncoding =
    "this text seems to be neither UTF-8 nor Windows-1252, so it may be garbled";

struct SavedText {
  std::string text;
  bool is_doubtful = false;  // it declares nothing, and is plainly neither UTF-8 nor Windows-1252
};

// Like decode_file, but text that is not UTF-8 is first asked for its encoding. A <meta> counts only if the file is
// `trusted`, as a visitor could add one to the end of another.
SavedText decode_saved_text(std::string bytes, bool trusted);

// A byte-order mark outranks the label. Nothing if the label is unknown.
std::optional<std::string> decode_as(std::string_view bytes, std::string_view label);

}  // namespace scl
