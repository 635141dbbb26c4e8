#include "tests/unit/support.hpp"

#include <rapidcheck/detail/TestListenerAdapter.h>

#include <numeric>
#include <sstream>

namespace scl::test {

rc::Gen<std::string> text_of(std::vector<std::string> pieces) {
  const auto piece = rc::gen::weightedOneOf<std::string>(
      {{9, rc::gen::elementOf(std::move(pieces))}, {1, rc::gen::string<std::string>()}});
  return rc::gen::map(
      rc::gen::scale(0.1, rc::gen::container<std::vector<std::string>>(piece)),
      [](const std::vector<std::string>& parts) { return std::accumulate(parts.begin(), parts.end(), std::string()); });
}

rc::Gen<std::string> attacks() {
  std::vector<std::string> pieces = {" ", std::string(1, '\0'), "area ", "<img src=x>", " onload=a"};
  for (const std::string_view piece :
       split("< > </ \" ' ` \\ / // = \n \t \f \r & &# ; : , ( ) - -- --> ! # <!-- ]]> ${ */ script "
             "</script> </style> </title> title> javascript: java \u2028 \xC3 a 1",
             " ")) {
    pieces.emplace_back(piece);
  }
  return text_of(std::move(pieces));
}

void holds_for(const rc::Gen<std::string>& inputs, int runs, const std::function<void(const std::string&)>& property) {
  rc::detail::TestParams parameters;
  parameters.seed = 2003;  // the seed that RapidCheck prints is its default, which goes unused
  parameters.maxSuccess = runs;
  rc::detail::TestListenerAdapter quiet;
  const auto result =
      rc::detail::checkTestable([&] { property(*inputs); }, rc::detail::TestMetadata(), parameters, quiet);
  std::ostringstream report;
  rc::detail::printResultMessage(result, report);
  INFO(report.str());
  CHECK(result.is<rc::detail::SuccessResult>());
}

}  // namespace scl::test
