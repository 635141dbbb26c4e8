// `scl publish`.
#include "interp/base/system.hpp"
#include "interp/cli/commands.hpp"
#include "interp/cli/release_check.hpp"

namespace scl {

int publish_command(const Arguments& arguments) {
  if (arguments.operands.size() != 2) {
    report({.place = {"scl publish"}, .message = "the target is missing", .hint = "write scl publish SITE /srv/site"});
    return kExitUsage;
  }
  const Publication publication(arguments.operands.front(), arguments.operands.back());
  if (!has_option(arguments, "--force")) refuse_new_mistakes(publication);
  for (const std::string& folder : publication.publish())
    fmt::print("Made {}, which the server's user must be able to write to.\n", folder);
  fmt::print("{} now leads to {}.\n", publication.target(), real_path(publication.target()).value_or(""));
  return 0;
}

}  // namespace scl
