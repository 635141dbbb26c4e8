// Server-side includes, resolved as far as nginx and Apache agree on them.
#pragma once

#include <functional>
#include <optional>

#include "interp/base/error.hpp"

namespace scl {

constexpr int kMaxIncludeNesting = 11;  // pages, counting the first: Apache's limit, the lower of the two
constexpr int kMaxIncludes = 2000;      // for one page: one that includes itself twice would otherwise seem to hang

// What went amiss among a page's includes. The visitor is not told, as the page's status stays what it was.
struct IncludeReport {
  struct Missing {
    std::string parent;
    std::string path;
  };

  std::vector<Missing> missing{};
  std::vector<Diagnostic> warnings{};  // on what nginx or Apache would refuse, or treat differently
  std::optional<Error> error{};        // the first; the journal has them all
};

// Replaces each include tag with what `fetch` gives for its absolute, still encoded target.
std::string resolve_includes(std::string_view page, std::string_view page_path, IncludeReport& report,
                             const std::function<std::string(const std::string&)>& fetch);

}  // namespace scl
