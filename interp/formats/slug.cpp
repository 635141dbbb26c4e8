#include "interp/formats/slug.hpp"

#include <utf8proc.h>

#include <array>
#include <cstdlib>
#include <memory>
#include <utility>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// The Latin letters that Unicode does not take apart into a plain letter and an accent.
constexpr auto kLatinSpellings = std::to_array<std::pair<char32_t, std::string_view>>({
    {U'ß', "ss"},
    {U'æ', "ae"},
    {U'œ', "oe"},
    {U'ø', "o"},
    {U'đ', "d"},
    {U'ð', "d"},
    {U'þ', "th"},
    {U'ł', "l"},
    {U'ħ', "h"},
    {U'ı', "i"},
    {U'ŧ', "t"},
    {U'ŋ', "n"},
});

// Ligatures and wide letters become plain ones, and each letter is joined to its accents.
std::string compatibility_form(std::string_view text) {
  const std::string valid = valid_utf8(text);
  utf8proc_uint8_t* bytes = nullptr;
  const utf8proc_ssize_t size =
      utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(valid.data()), std::ssize(valid), &bytes,
                   static_cast<utf8proc_option_t>(UTF8PROC_COMPAT | UTF8PROC_COMPOSE | UTF8PROC_IGNORE));
  const std::unique_ptr<utf8proc_uint8_t, decltype(&std::free)> owner(bytes, std::free);
  if (size < 0) throw std::bad_alloc();
  return {reinterpret_cast<const char*>(bytes), static_cast<std::size_t>(size)};
}

// Putting a run of accents in order takes the square of its length, and no writing system needs a long one.
std::string without_accent_floods(std::string_view text) {
  constexpr int kMostInARow = 30;
  std::string kept;
  int run = 0;
  for (std::size_t at = 0, begin = 0; at < text.size(); begin = at) {
    const utf8proc_property_t& property =
        *utf8proc_get_property(static_cast<utf8proc_int32_t>(next_character(text, at)));
    const bool joins = property.ignorable != 0 ||
                       (property.category >= UTF8PROC_CATEGORY_LM && property.category <= UTF8PROC_CATEGORY_ME &&
                        property.category != UTF8PROC_CATEGORY_LO);
    run = joins ? run + 1 : 0;
    if (run <= kMostInARow) kept += text.substr(begin, at - begin);
  }
  return kept;
}

// Empty for a letter that is not Latin.
std::string ascii_spelling(utf8proc_int32_t letter) {
  std::array<utf8proc_int32_t, 8> parts{letter};
  utf8proc_decompose_char(letter, parts.data(), std::ssize(parts), UTF8PROC_DECOMPOSE, nullptr);
  if (parts[0] < 0x80) return {static_cast<char>(parts[0])};
  for (const auto& [special, spelling] : kLatinSpellings) {
    if (special == static_cast<char32_t>(parts[0])) return std::string(spelling);
  }
  return {};
}

}  // namespace

std::string make_slug(std::string_view text) {
  const std::string plain = compatibility_form(without_accent_floods(text));
  std::string slug;
  bool in_word = false;
  for (std::size_t at = 0; at < plain.size();) {
    const utf8proc_int32_t character = utf8proc_tolower(static_cast<utf8proc_int32_t>(next_character(plain, at)));
    const utf8proc_category_t category = utf8proc_category(character);
    if (character == '\'' || character == U'’' || character == U'ʼ') continue;
    if (category >= UTF8PROC_CATEGORY_MN && category <= UTF8PROC_CATEGORY_ME) {
      if (in_word && !is_ascii(slug.back())) append_character(slug, static_cast<char32_t>(character));
    } else if (category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_NO) {
      if (!std::exchange(in_word, true) && !slug.empty()) slug += '-';
      const std::string ascii = ascii_spelling(character);
      slug += ascii;
      if (ascii.empty()) append_character(slug, static_cast<char32_t>(character));
    } else {
      in_word = false;
    }
  }
  return slug;
}

}  // namespace scl
