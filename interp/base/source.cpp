#include "interp/base/source.hpp"

#include <algorithm>
#include <utility>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxErrors = 100;
constexpr std::size_t kMaxWarnings = 100;
constexpr std::size_t kExcerptCharacters = 160;

bool has_one_at(const std::vector<Diagnostic>& found, const FileLocation& place) {
  return std::ranges::any_of(found, [&place](const Diagnostic& earlier) {
    return earlier.place.line == place.line && earlier.place.column == place.column;
  });
}

}  // namespace

Source::Source(std::string name, std::string text) : name_(std::move(name)), text_(std::move(text)), line_starts_{0} {
  for (std::size_t at = 0; at < text_.size(); ++at) {
    if (text_[at] == '\n' || (text_[at] == '\r' && text_[at + 1] != '\n')) {
      line_starts_.push_back(static_cast<std::uint32_t>(at + 1));
    }
  }
}

FileLocation Source::place(SourceRange range) const {
  const auto next = std::ranges::upper_bound(line_starts_, range.begin);
  const std::size_t start = *(next - 1);
  const std::size_t offset = range.begin - start;
  std::string_view line = text().substr(start, next == line_starts_.end() ? kNowhere : *next - start);
  line = line.substr(0, line.find_first_of("\r\n"));

  const std::size_t before = count_characters(line.substr(0, offset));
  const std::size_t hidden = before > kExcerptCharacters ? before - kExcerptCharacters / 2 : 0;
  const std::size_t width = count_characters(line.substr(std::min(offset, line.size()), range.end - range.begin));
  line.remove_prefix(character_offset(line, hidden));
  std::string excerpt = valid_utf8(line.substr(0, character_offset(line, kExcerptCharacters + 40)));
  std::ranges::replace_if(excerpt, [](char c) { return is_control(c) && c != '\t'; }, ' ');
  return {.file = name_,
          .line = static_cast<std::uint32_t>(next - line_starts_.begin()),
          .column = static_cast<std::uint32_t>(before + 1),
          .width = static_cast<std::uint32_t>(std::max<std::size_t>(width, 1)),
          .excerpt = std::move(excerpt),
          .excerpt_column = static_cast<std::uint32_t>(before - hidden + 1)};
}

void Diagnostics::error(SourceRange range, std::string message, std::string hint) {
  if (is_muted) return;
  FileLocation place = source_.place(range);
  if (!has_one_at(found_, place)) found_.push_back({std::move(place), std::move(message), std::move(hint)});
  if (found_.size() >= kMaxErrors) raise_if_any();
}

void Diagnostics::error_once(SourceRange range, std::string message, std::string hint) {
  if (std::ranges::count(found_, message, &Diagnostic::message) == 0) error(range, std::move(message), std::move(hint));
}

void Diagnostics::warning(SourceRange range, std::string message, std::string hint) {
  if (warnings_for == WarningsFor::Nobody || warnings_.size() == kMaxWarnings) return;
  FileLocation place = source_.place(range);
  if (has_one_at(warnings_, place)) return;
  warnings_.push_back({std::move(place), std::move(message), std::move(hint), Severity::Warning});
}

void Diagnostics::raise_if_any() {
  if (found_.empty()) return;
  sort_by_place(found_);
  throw Error(std::exchange(found_, {}));
}

std::vector<Diagnostic> Diagnostics::take_warnings() {
  sort_by_place(warnings_);
  return std::exchange(warnings_, {});
}

void sort_by_place(std::vector<Diagnostic>& diagnostics) {
  std::ranges::stable_sort(diagnostics, {},
                           [](const Diagnostic& one) { return std::pair(one.place.line, one.place.column); });
}

}  // namespace scl
