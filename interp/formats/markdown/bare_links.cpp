#include "interp/formats/markdown/bare_links.hpp"

#include "interp/base/encoding.hpp"
#include "interp/formats/markdown/scanners.hpp"
#include "interp/formats/unicode.hpp"

namespace scl::md {
namespace {

template <typename Test>
std::size_t skip_back_while(std::string_view text, std::size_t at, std::size_t from, Test test) {
  while (at > from && test(text[at - 1])) --at;
  return at;
}

// The last two parts of a host's name have no underscore.
bool starts_with_host(std::string_view text) {
  constexpr std::size_t kMaxHostBytes = 255;
  std::size_t at = 0;
  if (text.empty() || class_of(next_character(text, at)) != CharacterClass::Word) return false;
  text = text.substr(0, kMaxHostBytes);
  text = text.substr(0, skip_while(text, 0, [](char c) { return is_word(c) || c == '-' || c == '.' || !is_ascii(c); }));
  text = text.substr(0, text.find_last_not_of("._") + 1);
  const std::size_t underscore = text.rfind('_');
  return underscore == kNowhere || std::ranges::count(text.substr(underscore), '.') >= 2;
}

// The length of an address, less the punctuation of the sentence round it.
std::size_t address_length(std::string_view text) {
  std::size_t end = 0;
  std::ptrdiff_t parentheses = 0;
  for (std::ptrdiff_t brackets = 0; end < text.size() && !is_space(text[end]) && text[end] != '<'; ++end) {
    if (text[end] == '(' || text[end] == ')') parentheses += text[end] == '(' ? 1 : -1;
    if (text[end] == '[') ++brackets;
    if (text[end] == ']' && --brackets < 0) break;
  }
  for (; end > 0; --end) {
    if (text[end - 1] == ';') {
      const std::size_t name = skip_back_while(text, end - 1, 1, is_alphanumeric);
      if (name < end - 1 && text[name - 1] == '&') end = name;
    } else if (text[end - 1] == ')' ? parentheses++ >= 0 : !has("?!.,:*_~'\"", text[end - 1])) {
      break;
    }
  }
  return end;
}

std::optional<BareLink> web_link(std::string_view text, std::size_t begin, std::size_t host, std::string_view prefix) {
  if (!starts_with_host(text.substr(host))) return std::nullopt;
  return BareLink{begin, host + address_length(text.substr(host)), prefix};
}

std::optional<BareLink> mail_link(std::string_view text, std::size_t from, std::size_t at) {
  const std::size_t begin = skip_back_while(text, at, from, [](char c) { return is_word(c) || has(".+-", c); });
  std::size_t end = at + 1;
  bool dotted = false;
  for (; end < text.size() && (is_word(text[end]) || has(".-", text[end])); ++end) {
    if (text[end] == '.' && !is_alphanumeric(char_at(text, end + 1))) break;
    dotted = dotted || text[end] == '.';
  }
  if (begin == at || !dotted || !is_letter(text[end - 1]) || char_at(text, end) == '@') return std::nullopt;
  constexpr std::string_view kScheme = "mailto:";
  const std::string_view before = text.substr(from, begin - from);
  if (before.ends_with(kScheme)) return BareLink{begin - kScheme.size(), end, ""};
  if (before.ends_with('/') || before.ends_with('@')) return std::nullopt;
  return BareLink{begin, end, kScheme};
}

}  // namespace

std::optional<BareLink> bare_link_at(std::string_view text, std::size_t from, std::size_t at) {
  if (text[at] == '@') return mail_link(text, from, at);
  if (text.substr(at, 4) == "www.") {
    if (at > 0 && !is_space(text[at - 1]) && !has("*_~(", text[at - 1])) return std::nullopt;
    return web_link(text, at, at + 4, "http://");
  }
  if (text.substr(at, 3) != "://") return std::nullopt;
  const std::size_t begin = skip_back_while(text, at, from, is_letter);
  if (!is_one_of(lower(text.substr(begin, at - begin)), {"http", "https", "ftp"})) return std::nullopt;
  return web_link(text, begin, at + 3, "");
}

}  // namespace scl::md
