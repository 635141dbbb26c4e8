#include "interp/formats/unicode.hpp"

#include <utf8proc.h>

#include <array>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

utf8proc_int32_t code_of(char32_t character) { return static_cast<utf8proc_int32_t>(character); }

bool is_between(char32_t character, utf8proc_category_t first, utf8proc_category_t last) {
  const utf8proc_category_t category = utf8proc_category(code_of(character));
  return category >= first && category <= last;
}

std::u32string folded(char32_t character) {
  std::array<utf8proc_int32_t, 4> codes{};
  const utf8proc_ssize_t count =
      utf8proc_decompose_char(code_of(character), codes.data(), codes.size(), UTF8PROC_CASEFOLD, nullptr);
  if (count < 1) return {character};
  return {codes.begin(), codes.begin() + std::min<utf8proc_ssize_t>(count, codes.size())};
}

char32_t simple_upper(char32_t character) { return static_cast<char32_t>(utf8proc_toupper(code_of(character))); }
char32_t simple_lower(char32_t character) { return static_cast<char32_t>(utf8proc_tolower(code_of(character))); }

// Unicode's Case_Ignorable: marks, modifiers, and the punctuation that may stand inside a word.
bool is_case_ignorable(char32_t character) {
  constexpr std::u32string_view kInsideWords =
      U"'.:\u00B7\u0387\u055F\u05F4\u2018\u2019\u2024\u2027\uFE13\uFE52\uFE55\uFF07\uFF0E\uFF1A";
  const utf8proc_category_t category = utf8proc_category(code_of(character));
  return category == UTF8PROC_CATEGORY_MN || category == UTF8PROC_CATEGORY_ME || category == UTF8PROC_CATEGORY_CF ||
         category == UTF8PROC_CATEGORY_LM || category == UTF8PROC_CATEGORY_SK ||
         kInsideWords.find(character) != kNowhere;
}

// Whether the first character that is not ignorable, going from `at` to `end` by `step`, has a case.
bool meets_cased(std::string_view text, std::size_t at, std::size_t end,
                 char32_t (*step)(std::string_view, std::size_t&)) {
  while (at != end) {
    const char32_t character = step(text, at);
    if (is_case_ignorable(character)) continue;
    return is_between(character, UTF8PROC_CATEGORY_LU, UTF8PROC_CATEGORY_LT) ||
           simple_upper(character) != simple_lower(character);
  }
  return false;
}

}  // namespace

CharacterClass class_of(char32_t character) {
  using enum CharacterClass;
  if (character < 0x80) {
    const auto c = static_cast<char>(character);
    if (is_space(c)) return Space;
    return is_alphanumeric(c) || is_control(c) ? Word : Punctuation;
  }
  if (is_between(character, UTF8PROC_CATEGORY_ZS, UTF8PROC_CATEGORY_ZS)) return Space;
  return is_between(character, UTF8PROC_CATEGORY_PC, UTF8PROC_CATEGORY_SO) ? Punctuation : Word;
}

bool is_part_of_word(char32_t character) { return is_between(character, UTF8PROC_CATEGORY_LU, UTF8PROC_CATEGORY_PC); }

// utf8proc has only the mappings to one character. The small letters whose capitals are several, such as the sharp s,
// are just those that fold to several, and their capitals are the capitals of those.
std::size_t append_upper_case(std::string& out, std::string_view text, std::size_t at) {
  const char32_t character = next_character(text, at);
  if (character == kBadByte) {
    out += text[at - 1];
    return at;
  }
  std::u32string letters = folded(character);
  if (letters.size() == 1 || is_between(character, UTF8PROC_CATEGORY_LU, UTF8PROC_CATEGORY_LU)) letters = character;
  for (const char32_t letter : letters) append_character(out, simple_upper(letter));
  return at;
}

std::size_t append_lower_case(std::string& out, std::string_view text, std::size_t at) {
  constexpr char32_t kCapitalSigma = U'\u03A3';
  constexpr char32_t kCapitalDottedI = U'\u0130';
  std::size_t end = at;
  const char32_t character = next_character(text, end);
  if (character == kBadByte) {
    out += text[at];
  } else if (character == kCapitalDottedI) {
    out += "i\u0307";
  } else if (character == kCapitalSigma && meets_cased(text, at, 0, previous_character) &&
             !meets_cased(text, end, text.size(), next_character)) {
    out += "\u03C2";
  } else {
    append_character(out, simple_lower(character));
  }
  return end;
}

std::string fold_case(std::string_view text) {
  std::string out;
  for (std::size_t at = 0; at < text.size();) {
    if (is_ascii(text[at])) {
      out += to_lower(text[at++]);
      continue;
    }
    for (const char32_t part : folded(next_character(text, at))) append_character(out, part);
  }
  return out;
}

}  // namespace scl
