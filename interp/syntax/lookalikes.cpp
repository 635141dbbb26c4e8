#include "interp/syntax/lookalikes.hpp"

#include <array>

namespace scl {
namespace {

// Each of `characters` stands for the same.
struct LookalikeRow {
  std::u32string_view characters;
  Lookalike meaning;
};

constexpr Lookalike curly_quote(std::string_view plain) {
  return {plain, "curly quotes", "curly quotes cannot enclose a string", "use straight quotes (\")"};
}

constexpr Lookalike typeset(std::string_view plain, std::string_view cure) {
  return {plain, "typographic signs", "a typographic sign is not an operator", cure};
}

constexpr auto kLookalikes = std::to_array<LookalikeRow>({
    {U"\u00A0\u2007\u202F",
     {" ", "no-break spaces", "a no-break space is not white space", "retype it as a plain space"}},
    {U"\u0085\u1680\u2000\u2001\u2002\u2003\u2004\u2005\u2006\u2008\u2009\u200A\u2028\u2029\u205F\u3000",
     {" ", "typographic spaces", "a typographic space is not white space", "retype it as a plain space"}},
    {U"\u00AD\u200B\u200C\u200D\u200E\u200F\u2060\uFEFF",
     {" ", "invisible characters", "there is an invisible character here, such as a zero-width space", "delete it"}},
    {U"\u201C\u201D\u201E\u201F\u2033\u00AB\u00BB\uFF02", curly_quote("\"")},
    {U"\u2018\u2019\u201A\u201B\u2032\u00B4\uFF07", curly_quote("'")},
    {U"\u2010\u2011\u2012\u2013\u2014\u2212",
     {"-", "typographic dashes", "a dash is not a minus sign", "retype it as -"}},
    {U"\u00D7\u2217", typeset("*", "retype it as *")},
    {U"\u00F7", typeset("/", "retype it as /")},
    {U"\u2264", typeset("<=", "retype it as <=")},
    {U"\u2265", typeset(">=", "retype it as >=")},
    {U"\u2260", typeset("!=", "retype it as !=")},
    {U"\u2192", typeset("->", "retype it as ->")},
    {U"\u2190", typeset("<-", "retype it as <-")},
});

// Each has a full-width form, at a fixed distance.
constexpr std::string_view kAsciiPunctuation = "!#$%&()*+,-./:;<=>?[]{|}~";
constexpr char32_t kFullWidthOffset = 0xFEE0;

}  // namespace

std::optional<Lookalike> lookalike_of(char32_t character) {
  for (const LookalikeRow& row : kLookalikes) {
    if (row.characters.find(character) != std::u32string_view::npos) return row.meaning;
  }
  for (std::size_t at = 0; at < kAsciiPunctuation.size(); ++at) {
    if (character != kFullWidthOffset + static_cast<char32_t>(kAsciiPunctuation[at])) continue;
    return Lookalike{kAsciiPunctuation.substr(at, 1), "full-width signs", "a full-width sign is not the plain one",
                     "retype it in ASCII"};
  }
  return std::nullopt;
}

}  // namespace scl
