#include "interp/templates/page_plan.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {

PageRules rules_for_template(std::string_view name) {
  const std::string extension = extension_of(name);
  if (is_one_of(extension, {"xml", "rss", "atom"})) return PageRules::Xml;
  return is_one_of(extension, {"html", "htm", "shtml", "xhtml", "top", "bot"}) ? PageRules::Html : PageRules::None;
}

std::vector<CallSite> PagePlan::chain_of(std::size_t inclusion) const {
  constexpr std::size_t kMostShown = 16;
  std::vector<CallSite> chain;
  for (; inclusion != 0 && chain.size() < kMostShown; inclusion = inclusions[inclusion].outer) {
    chain.push_back({inclusions[inclusion].name, inclusions[inclusion].from.place()});
  }
  return chain;
}

}  // namespace scl
