#include "interp/languages/eval/tags.hpp"

#include "interp/base/text.hpp"

namespace scl::eval {
namespace {

bool is_name(char c) { return !is_space(c) && !has("=>/", c); }

// Reads flags up to the `>`, and returns the offset after it; kNowhere if there is none.
std::size_t read_flags(std::string_view page, std::size_t at, std::vector<Flag>& flags) {
  for (;;) {
    const std::size_t before = at;
    at = skip_while(page, at, [](char c) { return is_space(c) || c == '/'; });
    if (at >= page.size()) return kNowhere;
    if (page[at] == '>') return at + 1;
    const std::size_t name_end = skip_while(page, at + 1, is_name);
    Flag flag{lower(page.substr(at, name_end - at)), {}, SourceRange::between(name_end, name_end)};
    at = name_end;
    if (const std::size_t sign = skip_while(page, at, is_space); page.substr(sign, 1) == "=") {
      const std::size_t start = skip_while(page, sign + 1, is_space);
      const bool quoted = start < page.size() && has("\"'", page[start]);
      const std::size_t end = quoted ? page.find(page[start], start + 1)
                                     : skip_while(page, start, [](char c) { return !is_space(c) && c != '>'; });
      if (end == kNowhere) return kNowhere;
      flag.value = SourceRange::between(start + (quoted ? 1 : 0), end);
      at = end + (quoted ? 1 : 0);
    }
    flag.whole = SourceRange::between(before, at);
    flags.push_back(std::move(flag));
  }
}

}  // namespace

const Flag* Tag::find(std::string_view flag) const {
  const auto found = std::ranges::find(flags, flag, &Flag::name);
  return found == flags.end() ? nullptr : &*found;
}

std::optional<Tag> next_tag(Diagnostics& diagnostics, std::size_t from) {
  const std::string_view page = diagnostics.source().text();
  for (std::size_t at = page.find('<', from); at != kNowhere; at = page.find('<', at + 1)) {
    const std::size_t name_end = skip_while(page, std::min(at + 2, page.size()), is_letter);
    Tag tag{lower(page.substr(at + 1, name_end - at - 1)), SourceRange::between(at, name_end), {}};
    if ((name_end < page.size() && is_name(page[name_end])) ||
        !is_one_of(tag.name,
                   {"eval", "/eval", "if", "else", "/if", "assign", "accumulate", "deffun", "/deffun", "input"})) {
      continue;
    }
    const std::size_t end = read_flags(page, name_end, tag.flags);
    if (end == kNowhere) {
      if (tag.name != "input") diagnostics.error(tag.range, "this tag never closes", "look for a missing quote or >");
      return std::nullopt;
    }
    tag.range = SourceRange::between(at, end);
    if (tag.name != "input" || tag.find("check") != nullptr) return tag;
  }
  return std::nullopt;
}

std::optional<SourceRange> find_end_tag(std::string_view page, std::size_t from, std::string_view name) {
  for (std::size_t at = page.find("</", from); at != kNowhere; at = page.find("</", at + 2)) {
    if (!starts_ignoring_case(page.substr(at + 2), name)) continue;
    const std::size_t end = skip_while(page, at + 2 + name.size(), is_space);
    if (page.substr(end, 1) == ">") return SourceRange::between(at, end + 1);
  }
  return std::nullopt;
}

}  // namespace scl::eval
