#include "interp/formats/regex.hpp"

#include <re2/re2.h>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/vm/heap.hpp"

namespace scl {
namespace {

// RE2's view of a text is its own type or Abseil's, by version, and neither need convert from the standard one.
re2::StringPiece for_re2(std::string_view text) { return {text.data(), text.size()}; }

}  // namespace

Regex::Regex(std::string_view pattern, RegexUnit unit) {
  constexpr std::size_t kLargePatternMb = 24;
  RE2::Options options;
  options.set_log_errors(false);
  options.set_max_mem(2 * kMegabyte);
  if (unit == RegexUnit::Bytes) options.set_encoding(RE2::Options::EncodingLatin1);
  compiled_ = std::make_unique<RE2>(for_re2(pattern), options);
  // Each repeat of a Unicode class is a copy of its whole table. RE2 fills whatever room it is given with its cache of
  // states, so only the patterns that need more get more.
  if (compiled_->error_code() == RE2::ErrorPatternTooLarge) {
    options.set_max_mem(kLargePatternMb * kMegabyte);
    compiled_ = std::make_unique<RE2>(for_re2(pattern), options);
    is_large_ = true;
  }
  if (compiled_->error_code() == RE2::ErrorPatternTooLarge) {
    fail(fmt::format("the regular expression {} needs more than {} MB", quote(pattern), kLargePatternMb),
         "repeat with + or *, and check the length with length()");
  }
  may_split_characters_ = unit == RegexUnit::Characters && has(pattern, "\\B");
  if (!compiled_->ok()) {
    fail(fmt::format("bad regular expression {}: {}", quote(pattern), compiled_->error().substr(0, 200)),
         "put a backslash before a character that is meant literally; back-references and look-around do not exist");
  }
}

Regex::~Regex() = default;

void Regex::rehearse(const Heap& heap, std::string_view text, std::size_t groups) const {
  constexpr std::size_t kStepsPerMs = 50'000;  // where a step is one instruction of the pattern on one byte
  constexpr std::size_t kHarmlessMs = 20;
  constexpr std::size_t kLeastPieceBytes = 4096;
  if (!heap.deadline().is_set()) return;
  const auto size = static_cast<std::size_t>(compiled_->ProgramSize());
  if (size * text.size() < kHarmlessMs * kStepsPerMs) return;
  const int before_ms = heap.deadline().remaining_ms();
  const std::size_t affordable_bytes = static_cast<std::size_t>(before_ms) * kStepsPerMs / size;
  if (text.size() <= affordable_bytes) return;
  const std::size_t piece_bytes = std::max(affordable_bytes / 4, kLeastPieceBytes);
  std::vector<std::string_view> found(groups);
  for (std::size_t begin = 0; begin < text.size(); begin += piece_bytes) {
    const std::string_view piece = text.substr(begin, piece_bytes);
    if (groups == 0) matches(piece);
    for (std::size_t from = 0; groups > 0 && from < piece.size() && find(piece, from, found); heap.deadline().check()) {
      from = static_cast<std::size_t>(found[0].data() - piece.data()) + std::max<std::size_t>(found[0].size(), 1);
    }
    if (heap.deadline().remaining_ms() < before_ms / 2) heap.deadline().expire();
  }
}

bool Regex::matches(std::string_view text) const { return find(text, 0, {}); }

std::optional<std::string_view> Regex::find(std::string_view text, std::size_t from) const {
  std::string_view whole;
  if (!find(text, from, {&whole, 1})) return std::nullopt;
  return whole;
}

// RE2 tries every byte as a start, and between two bytes of one character \B holds.
bool Regex::find(std::string_view text, std::size_t from, std::span<std::string_view> groups) const {
  if (!may_split_characters_) return find_at_any_byte(text, from, groups);
  std::string_view whole;
  if (groups.empty()) groups = {&whole, 1};
  while (find_at_any_byte(text, from, groups)) {
    const auto begin = static_cast<std::size_t>(groups[0].data() - text.data());
    while (from < begin) next_character(text, from);
    if (from == begin) return true;
  }
  return false;
}

bool Regex::find_at_any_byte(std::string_view text, std::size_t from, std::span<std::string_view> groups) const {
  if (groups.size() == 1) {
    re2::StringPiece whole;
    const bool matched = compiled_->Match(for_re2(text), from, text.size(), RE2::UNANCHORED, &whole, 1);
    groups[0] = {whole.data(), whole.size()};
    return matched;
  }
  std::array<re2::StringPiece, 10> few;
  std::vector<re2::StringPiece> many(groups.size() > few.size() ? groups.size() : 0);
  const std::span<re2::StringPiece> found = many.empty() ? std::span<re2::StringPiece>(few) : many;
  if (!compiled_->Match(for_re2(text), from, text.size(), RE2::UNANCHORED, found.data(),
                        static_cast<int>(groups.size()))) {
    return false;
  }
  for (std::size_t at = 0; at < groups.size(); ++at) groups[at] = {found[at].data(), found[at].size()};
  return true;
}

std::size_t Regex::group_count() const { return static_cast<std::size_t>(compiled_->NumberOfCapturingGroups()); }

const Regex& RegexCache::get(std::string_view pattern, RegexUnit unit) {
  constexpr std::size_t kMaxPatterns = 64;
  constexpr std::ptrdiff_t kMaxLargePatterns = 4;
  for (const Entry& entry : entries_) {
    if (entry.pattern == pattern && entry.unit == unit) return *entry.regex;
  }
  const auto is_large = [](const Entry& entry) { return entry.regex->is_large(); };
  if (entries_.size() == kMaxPatterns) entries_.clear();
  auto regex = std::make_unique<const Regex>(pattern, unit);
  if (regex->is_large() && std::ranges::count_if(entries_, is_large) == kMaxLargePatterns) {
    entries_.erase(std::ranges::find_if(entries_, is_large));
  }
  entries_.push_back({std::string(pattern), unit, std::move(regex)});
  return *entries_.back().regex;
}

}  // namespace scl
