// Addresses that are links without any markup, by GitHub's rules.
#pragma once

#include <optional>
#include <string_view>

namespace scl::md {

struct BareLink {
  std::size_t begin;
  std::size_t end;
  std::string_view prefix;  // what its URL has before its text
};

// The link that the character at `at` shows: the first `w` of `www.`, a scheme's colon, or a mail address's `@`.
// It starts no earlier than `from`.
std::optional<BareLink> bare_link_at(std::string_view text, std::size_t from, std::size_t at);

}  // namespace scl::md
