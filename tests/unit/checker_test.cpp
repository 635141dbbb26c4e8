#include "interp/check/checker.hpp"

#include <filesystem>
#include <fstream>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {
namespace {

std::vector<std::string> headings_from(Checker& checker) {
  std::vector<std::string> headings;
  for (const Diagnostic& one : checker.run())
    headings.push_back(fmt::format("{}:{}: {}", base_name(one.place.file), one.place.line, one.message));
  return headings;
}

TEST_CASE("the checker takes unsaved texts in place of files") {
  std::string site = std::filesystem::temp_directory_path() / "scl-checker-XXXXXX";
  REQUIRE(::mkdtemp(site.data()) != nullptr);
  const Finally remove([&site] { std::filesystem::remove_all(site); });
  REQUIRE(make_folders(site + "/public"));
  std::ofstream(site + "/scl.toml") << "";
  std::ofstream(site + "/public/a.scl") << "this is saved, and wrong";

  Checker checker;
  checker.set_text(site + "/public/a.scl", "strict; include(\"~/lib/new.scl\");\n#f(1);\nprint(render(\"new.html\"));");
  checker.set_text(site + "/lib/new.scl", "strict; function #f() { return 1; }");
  checker.set_text(site + "/public/../templates/new.html", "<p>\n{% end %}");
  checker.add(site + "/public/a.scl");
  CHECK(headings_from(checker) == std::vector<std::string>{"a.scl:2: #f takes 0 arguments, not 1",
                                                           "new.html:2: this 'end' has nothing to close"});
}

}  // namespace
}  // namespace scl::test
