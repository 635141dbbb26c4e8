#include "interp/formats/regex.hpp"

#include <re2/re2.h>

#include "interp/base/error.hpp"

namespace scl {

Regex::Regex(std::string_view pattern, RegexUnit unit) {
  RE2::Options options;
  options.set_log_errors(false);
  options.set_max_mem(2 * kMegabyte);
  if (unit == RegexUnit::Bytes) options.set_encoding(RE2::Options::EncodingLatin1);
  compiled_ = std::make_unique<RE2>(re2::StringPiece(pattern), options);
  if (!compiled_->ok()) {
    fail(fmt::format("bad regular expression {}: {}", quote(pattern), compiled_->error().substr(0, 200)),
         "put a backslash before a character that is meant literally; back-references and look-around do not exist");
  }
}

Regex::~Regex() = default;

bool Regex::matches(std::string_view text) const { return find(text, 0, {}); }

std::optional<std::string_view> Regex::find(std::string_view text, std::size_t from) const {
  std::string_view whole;
  if (!find(text, from, {&whole, 1})) return std::nullopt;
  return whole;
}

bool Regex::find(std::string_view text, std::size_t from, std::span<std::string_view> groups) const {
  std::array<re2::StringPiece, 10> found;
  if (!compiled_->Match(text, from, text.size(), RE2::UNANCHORED, found.data(), static_cast<int>(groups.size()))) {
    return false;
  }
  for (std::size_t at = 0; at < groups.size(); ++at) groups[at] = {found[at].data(), found[at].size()};
  return true;
}

std::size_t Regex::group_count() const { return static_cast<std::size_t>(compiled_->NumberOfCapturingGroups()); }

const Regex& RegexCache::get(std::string_view pattern, RegexUnit unit) {
  constexpr std::size_t kMaxPatterns = 64;
  StringMap<Regex>& known = by_unit_[static_cast<std::size_t>(unit)];
  if (const auto found = known.find(pattern); found != known.end()) return found->second;
  if (known.size() == kMaxPatterns) known.clear();
  return known.try_emplace(std::string(pattern), pattern, unit).first->second;
}

}  // namespace scl
