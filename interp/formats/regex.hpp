// Regular expressions through RE2, which matches in linear time whatever the pattern.
#pragma once

#include <memory>
#include <optional>
#include <span>

#include "interp/base/text.hpp"

namespace re2 {
class RE2;
}

namespace scl {

class Heap;

enum class RegexUnit : std::uint8_t { Characters, Bytes };

class Regex {
 public:
  // Throws an Error if the pattern is malformed.
  Regex(std::string_view pattern, RegexUnit unit);
  ~Regex();

  // One search cannot be interrupted, and at worst it takes the size of the pattern times that of the text. Where that
  // could outlast the run, this first searches the text in pieces and reads the clock between them. It throws if the
  // real search would then not end in time. `groups` is how many that will ask for, or 0 for matches().
  void rehearse(const Heap& heap, std::string_view text, std::size_t groups) const;

  bool matches(std::string_view text) const;

  // The first match that starts at or after `from`, as a part of `text`. It never starts inside a character.
  std::optional<std::string_view> find(std::string_view text, std::size_t from = 0) const;

  // The same, where groups[0] is the whole match. There are no more groups than the pattern has.
  bool find(std::string_view text, std::size_t from, std::span<std::string_view> groups) const;
  std::size_t group_count() const;
  bool is_large() const { return is_large_; }

 private:
  bool find_at_any_byte(std::string_view text, std::size_t from, std::span<std::string_view> groups) const;

  std::unique_ptr<re2::RE2> compiled_;
  bool may_split_characters_ = false;
  bool is_large_ = false;
};

// The patterns that one thread has used lately.
class RegexCache {
 public:
  // The reference lasts until the next call.
  const Regex& get(std::string_view pattern, RegexUnit unit);

 private:
  struct Entry {
    std::string pattern;
    RegexUnit unit;
    std::unique_ptr<const Regex> regex;
  };

  // A loop uses a few patterns over and over, and comparing with those is cheaper than hashing.
  std::vector<Entry> entries_;
};

}  // namespace scl
