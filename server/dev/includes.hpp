// Server-side includes, resolved as far as nginx and Apache agree on them.
#pragma once

#include <functional>

#include "interp/base/journal.hpp"

namespace scl::dev {

constexpr int kMaxIncludeNesting = 11;  // pages, counting the first: Apache's limit, the lower of the two
constexpr int kMaxIncludes = 2000;      // for one page: one that includes itself twice would otherwise seem to hang

// Replaces each include tag with what `fetch` gives for its absolute, still encoded target.
// Warns of whatever would not work, or would work differently, behind a front server.
std::string resolve_includes(std::string_view page, std::string_view page_path, Journal& journal,
                             const std::function<std::string(const std::string&)>& fetch);

}  // namespace scl::dev
