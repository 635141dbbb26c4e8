#include "interp/formats/markdown/emphasis.hpp"

#include "interp/base/encoding.hpp"
#include "interp/formats/unicode.hpp"

namespace scl::md {

void Emphasis::start(std::string_view text) {
  text_ = text;
  runs_.clear();
}

bool Emphasis::add(std::size_t begin, std::size_t end) {
  using enum CharacterClass;
  const char mark = text_[begin];
  std::size_t back = begin;
  std::size_t ahead = end;
  const CharacterClass before = begin == 0 ? Space : class_of(previous_character(text_, back));
  const CharacterClass after = end == text_.size() ? Space : class_of(next_character(text_, ahead));
  const bool left = after != Space && (after != Punctuation || before != Word);
  const bool right = before != Space && (before != Punctuation || after != Word);
  const bool opens = left && (mark != '_' || !right || before == Punctuation);
  const bool closes = right && (mark != '_' || !left || after == Punctuation);
  if ((!opens && !closes) || (mark == '~' && end - begin > 2)) return false;
  if (roles_.size() < text_.size()) roles_.resize(text_.size());
  std::fill_n(&roles_[begin], end - begin, Role::Text);
  runs_.push_back({static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end),
                   static_cast<std::uint8_t>((end - begin) % 3), mark, opens, closes});
  return true;
}

// The start of `runs_` serves as the stack of openers. Where a closer finds none, no later closer of the same sort
// looks that far down again: `floors` has that depth for each sort.
void Emphasis::pair(std::size_t from) {
  std::array<std::uint32_t, 18> floors{};
  std::size_t highest_floor = 0;
  std::size_t top = from;
  for (std::size_t next = from; next < runs_.size(); ++next, document_.tick()) {
    Run run = runs_[next];
    std::uint32_t& floor =
        floors[(run.mark == '_' ? 6 : 0) + (run.mark == '~' ? 12 : 0) + (run.opens ? 3 : 0) + run.remainder];
    while (run.closes && run.begin < run.end) {
      const std::size_t lowest = std::max<std::size_t>(floor, from);
      std::size_t at = top;
      while (at > lowest && !fit(runs_[at - 1], run)) --at;
      if (at == lowest) {
        highest_floor = floor = static_cast<std::uint32_t>(top);
        break;
      }
      Run& opener = runs_[at - 1];
      join(opener, run);
      top = opener.begin == opener.end ? at - 1 : at;
      if (top >= highest_floor) continue;
      highest_floor = top;
      for (std::uint32_t& each : floors) each = std::min(each, static_cast<std::uint32_t>(top));
    }
    if (run.opens && run.begin < run.end) runs_[top++] = run;
  }
  runs_.resize(top);
}

bool Emphasis::fit(const Run& opener, const Run& closer) {
  if (opener.mark != closer.mark) return false;
  if (opener.mark == '~') return opener.remainder == closer.remainder;
  return !(opener.closes || closer.opens) || opener.remainder + closer.remainder != 3;
}

void Emphasis::join(Run& opener, Run& closer) {
  const std::uint32_t width = std::min({opener.end - opener.begin, closer.end - closer.begin, 2U});
  opener.end -= width;
  if (width == 2) roles_[opener.end + 1] = roles_[closer.begin + 1] = Role::Silent;
  const auto [open, close] = opener.mark == '~' ? std::pair(Role::Del, Role::EndDel)
                             : width == 2       ? std::pair(Role::Strong, Role::EndStrong)
                                                : std::pair(Role::Em, Role::EndEm);
  roles_[opener.end] = open;
  roles_[closer.begin] = close;
  closer.begin += width;
}

}  // namespace scl::md
