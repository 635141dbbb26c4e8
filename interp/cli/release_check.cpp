#include "interp/cli/release_check.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <set>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/check/checker.hpp"
#include "interp/cli/migration_trial.hpp"

namespace scl {
namespace {

// The checker names files from the working folder, so inside a site they have the same names in every release.
std::vector<Diagnostic> check_errors_of(const std::string& site) {
  const Descriptor before(::open(".", O_PATH | O_CLOEXEC));
  if (::chdir(site.c_str()) != 0) fail(fmt::format("cannot enter {}: {}", site, system_message()));
  const Finally go_back([&before] { [[maybe_unused]] const int ignored = ::fchdir(before.get()); });
  Checker checker;
  checker.add(".");
  std::vector<Diagnostic> found = checker.run();
  std::erase_if(found, [](const Diagnostic& one) { return one.severity != Severity::Error; });
  return found;
}

// A mistake is the same one after lines were added above it, though its message may name a line.
std::string identity_of(const Diagnostic& mistake) {
  std::string identity = normalise_path(mistake.place.file) + '\n';
  bool quoted = false;
  for (const char c : mistake.message) {
    quoted = quoted != (c == '\'');
    if (quoted || !is_digit(c)) identity += c;
  }
  return identity;
}

// Adds those that the live release lacks. It is looked at only if there are any.
template <typename Find>
void add_new_mistakes(std::vector<Diagnostic>& mistakes, const Publication& publication, Find find) {
  std::vector<Diagnostic> found = find(publication.site());
  std::multiset<std::string> known;
  if (const std::optional<std::string> live = real_path(publication.target()); live && !found.empty()) {
    for (const Diagnostic& old : find(*live)) known.insert(identity_of(old));
  }
  for (Diagnostic& mistake : found) {
    if (known.extract(identity_of(mistake))) continue;
    if (!mistake.place.file.empty())
      mistake.place.file = normalise_path(join_path(publication.site(), mistake.place.file));
    mistakes.push_back(std::move(mistake));
  }
}

}  // namespace

void refuse_new_mistakes(const Publication& publication) {
  std::vector<Diagnostic> mistakes;
  add_new_mistakes(mistakes, publication, check_errors_of);
  if (changes_migrations(publication)) {
    add_new_mistakes(mistakes, publication,
                     [&publication](const std::string& site) { return try_migrations(site, publication); });
  }
  if (mistakes.empty()) return;
  mistakes.push_back(
      {.place = {"scl"},
       .message = fmt::format("nothing was published, as the site has {}",
                              count_of(mistakes.size(), is_folder(publication.target()) ? "new mistake" : "mistake")),
       .hint = "mend the site, or give --force to publish it as it is"});
  throw Error(std::move(mistakes));
}

}  // namespace scl
