// UTF-8, and the ways into it from what editors save.
// A byte that is not part of a valid sequence counts as one character.
#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace scl {

constexpr char32_t kBadByte = 0x110000;  // what next_character gives for an invalid byte
constexpr std::string_view kReplacementCharacter = "\xEF\xBF\xBD";

// Decodes the character at `at` and moves past it. `at` is inside `text`.
char32_t next_character(std::string_view text, std::size_t& at);
char32_t previous_character(std::string_view text, std::size_t& at);  // the one that ends at `at`, which is not 0
void append_character(std::string& out, char32_t character);

bool is_utf8(std::string_view text);
std::string valid_utf8(std::string_view text);  // invalid bytes become U+FFFD
std::size_t count_characters(std::string_view text);
std::size_t character_offset(std::string_view text, std::size_t count);  // clamped to the end

// Converts from a named character set; nothing if the system does not know it.
std::optional<std::string> convert_to_utf8(std::string_view bytes, const std::string& charset);

std::string with_stray_bytes_as_windows_1252(std::string_view text);
bool has_byte_order_mark(std::string_view bytes);  // of UTF-8 or UTF-16

// The label in the `@charset` rule that a style sheet starts with; empty if there is none.
std::string_view css_charset(std::string_view text);

// Makes a <meta>, an XML declaration or an `@charset` say UTF-8. A converted text that named its old encoding would be
// garbled by its next reader.
void correct_declared_charset(std::string& text);

// Drops a byte-order mark, decodes UTF-16, and takes each byte that is not UTF-8 for Windows-1252.
// Any other content with a NUL byte is binary and comes back as it is.
std::string decode_file(std::string bytes);

}  // namespace scl
