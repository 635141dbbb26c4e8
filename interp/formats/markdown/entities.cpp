#include "interp/formats/markdown/entities.hpp"

#include <gumbo.h>

#include <charconv>

#include "interp/base/encoding.hpp"
#include "interp/formats/markdown/scanners.hpp"

namespace scl::md {
namespace {

// The HTML parser has the table of names, and no other way to ask it. Empty for a name that it does not know.
std::string characters_named(std::string_view reference) {
  if (reference == "&semi;") return ";";
  const std::string page = std::string("x").append(reference);
  GumboOutput* const parsed = gumbo_parse(page.c_str());
  const auto last_child = [](const GumboNode* node) {
    const GumboVector& children = node->v.element.children;
    return static_cast<const GumboNode*>(children.data[children.length - 1]);
  };
  const std::string text = last_child(last_child(parsed->root))->v.text.text;
  gumbo_destroy_output(&kGumboDefaultOptions, parsed);
  return text.ends_with(';') ? "" : text.substr(1);  // HTML also takes the start of a longer name
}

std::size_t take_number(std::string_view text, std::string& out) {
  const bool hex = to_lower(char_at(text, 2)) == 'x';
  const std::string_view digits = text.substr(hex ? 3 : 2, hex ? 6 : 7);
  std::uint32_t code = 0;
  const auto [stop, problem] = std::from_chars(digits.data(), digits.data() + digits.size(), code, hex ? 16 : 10);
  const auto end = static_cast<std::size_t>(stop - text.data());
  if (problem != std::errc() || char_at(text, end) != ';') return 0;
  append_character(out, code == 0 || code > 0x10FFFF || (code >= 0xD800 && code <= 0xDFFF) ? U'\uFFFD' : code);
  return end + 1;
}

}  // namespace

std::size_t Entities::take(std::string_view text, std::string& out) {
  constexpr std::size_t kLongestName = 32;
  constexpr std::size_t kMostKept = 4096;
  if (char_at(text, 1) == '#') return take_number(text, out);
  const std::size_t end = skip_while(text.substr(0, kLongestName + 1), 1, is_alphanumeric);
  if (end < 3 || char_at(text, end) != ';') return 0;
  const std::string_view reference = text.substr(0, end + 1);
  auto found = known_.find(reference);
  if (found == known_.end()) {
    if (known_.size() == kMostKept) known_.clear();
    found = known_.emplace(reference, characters_named(reference)).first;
  }
  out += found->second;
  return found->second.empty() ? 0 : reference.size();
}

std::string Entities::resolve(std::string_view text) {
  std::string out;
  for (std::size_t at = 0; at < text.size(); document_.tick()) {
    if (const std::size_t length = text[at] == '&' ? take(text.substr(at), out) : 0; length != 0) {
      at += length;
      continue;
    }
    if (text[at] == '\\' && is_punctuation(char_at(text, at + 1))) ++at;
    const std::size_t end = skip_while(text, at + 1, [](char c) { return c != '&' && c != '\\'; });
    out += text.substr(at, end - at);
    at = end;
  }
  return out;
}

}  // namespace scl::md
