#include "interp/lsp/buffer.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl::lsp {
namespace {

constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

std::size_t utf16_units(char32_t character) { return character > 0xFFFF && character != kBadByte ? 2 : 1; }

}  // namespace

Buffer::Buffer(const std::string& name, std::string_view text)
    : has_mark_(text.starts_with(kByteOrderMark)),
      source_(name, std::string(text.substr(has_mark_ ? kByteOrderMark.size() : 0))) {
  const std::string_view all = source_.text();
  for (std::size_t start = 0; start <= all.size();) {
    line_starts_.push_back(start);
    const std::size_t end = skip_while(all, start, [](char c) { return c != '\n' && c != '\r'; });
    start = end + (all.substr(end, 2) == "\r\n" ? 2 : 1);
  }
}

std::string Buffer::edited(SourceRange range, std::string_view replacement) const {
  return fmt::format("{}{}{}{}", has_mark_ ? kByteOrderMark : "", source_.text().substr(0, range.begin), replacement,
                     source_.text().substr(range.end));
}

std::string_view Buffer::line(std::size_t number) const {
  const std::string_view rest = source_.text().substr(line_starts_[number]);
  return rest.substr(0, rest.find_first_of("\r\n"));
}

std::size_t Buffer::offset_of(Position position) const {
  if (position.line >= line_starts_.size()) return source_.text().size();
  const std::string_view text = line(position.line);
  std::size_t units = has_mark_ && position.line == 0 ? 1 : 0;
  std::size_t at = 0;
  for (std::size_t next = 0; at < text.size(); at = next) {
    units += utf16_units(next_character(text, next));
    if (units > position.character) break;
  }
  return line_starts_[position.line] + at;
}

Position Buffer::position_of(std::size_t offset) const {
  const auto number =
      static_cast<std::size_t>(std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin()) - 1;
  const std::string_view before = line(number).substr(0, offset - line_starts_[number]);
  Position position{number, has_mark_ && number == 0 ? 1U : 0U};
  for (std::size_t at = 0; at < before.size();) position.character += utf16_units(next_character(before, at));
  return position;
}

SourceRange Buffer::range_of(const FileLocation& place) const {
  const std::size_t number = std::clamp<std::size_t>(place.line, 1, line_starts_.size()) - 1;
  const std::size_t first = std::max(place.column, 1U) - 1;
  const auto offset = [&](std::size_t count) { return line_starts_[number] + character_offset(line(number), count); };
  return SourceRange::between(offset(first), offset(first + place.width));
}

}  // namespace scl::lsp
