// Letter case and the sorts of characters, by Unicode's tables as utf8proc has them. No language's own rules apply.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace scl {

// Symbols count as punctuation, and whatever is neither that nor white space as part of a word.
enum class CharacterClass : std::uint8_t { Space, Punctuation, Word };
CharacterClass class_of(char32_t character);

// A letter, a mark, a number or a connector such as `_`.
bool is_part_of_word(char32_t character);

// These append what the character at `at` becomes, which may be several, and give the position after it.
// A byte that is not UTF-8 stays as it is.
std::size_t append_upper_case(std::string& out, std::string_view text, std::size_t at);
std::size_t append_lower_case(std::string& out, std::string_view text, std::size_t at);

// The form in which texts that differ only in case are equal.
std::string fold_case(std::string_view text);

}  // namespace scl
