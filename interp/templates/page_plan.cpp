#include "interp/templates/page_plan.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"

namespace scl {
namespace {

// In a srcset, the author's commas and spaces separate the URLs.
std::string kept_in_url(const PagePosition& position) {
  std::string kept(kUrlPunctuation);
  if (position.url_delimiters == ",") return position.unquoted ? kept : kept + ' ';
  std::erase_if(kept, [&](char c) { return has(position.url_delimiters, c); });
  return kept;
}

Verbatim verbatim_in_url(const PagePosition& position) {
  switch (position.url_part) {
    case UrlPart::Start: return position.loads_code ? Verbatim::Never : Verbatim::WholeUrl;
    case UrlPart::Slash: return Verbatim::AfterSlash;
    case UrlPart::Path: return Verbatim::Path;
    case UrlPart::Query: return Verbatim::Query;
    default: return Verbatim::Never;
  }
}

// A hole's state was found with a digit in each hole before it. This tells whether any verbatim value that is not
// empty acts like that digit, once the text after it is past. In a style, it must not become the name of a function.
bool acts_like_digit(const Hole& hole, std::string_view after) {
  if (hole.verbatim != Verbatim::Style) return hole.verbatim != Verbatim::Never;
  const std::size_t end = skip_while(after, 0, is_letter);
  return end < after.size() && has(" \n;,%)}", after[end]);
}

}  // namespace

bool is_among_names(const HtmlScanner& scanner) {
  if (scanner.position().spot != PositionKind::Forbidden || scanner.in_content()) return false;
  HtmlScanner after = scanner;
  after.feed("x");
  return after.in_tag() && !after.in_value();
}

void fix_escaper(Hole& hole, const Hole* previous, std::string_view between) {
  const PagePosition position = hole.state.position();
  hole.kind = HoleKind::Enclosed;
  switch (position.spot) {
    case PositionKind::Text: hole.kind = HoleKind::Markup; [[fallthrough]];
    case PositionKind::EscapableText:
    case PositionKind::Attribute: hole.verbatim = position.unquoted ? Verbatim::Unquoted : Verbatim::Text; break;
    case PositionKind::Comment: hole.verbatim = Verbatim::Comment; break;
    case PositionKind::Descriptor: hole.verbatim = Verbatim::Digits; break;
    case PositionKind::StyleValue:
      if (position.in_declaration && !position.unquoted) hole.verbatim = Verbatim::Style;
      break;
    case PositionKind::Url: hole.verbatim = verbatim_in_url(position); [[fallthrough]];
    case PositionKind::Directive:
      hole.kind = HoleKind::Url;
      hole.kept_in_url = kept_in_url(position);
      break;
    case PositionKind::ScriptValue: hole.kind = HoleKind::Script; break;
    case PositionKind::Forbidden:
      hole.kind = HoleKind::InTag;
      if (is_among_names(hole.state)) break;
      throw Error({.place = hole.origin.place(),
                   .message = fmt::format("a value cannot go in {}", position.description),
                   .hint = "no escaping is safe there; choose among your own texts with {% if %}, or put "
                           "{% verbatim %} round a {{ }} that is not ours"});
    default: break;
  }
  const bool known = hole.certain || (previous != nullptr && acts_like_digit(*previous, between));
  if (!known || position.is_rewritten || hole.state.in_reference()) hole.verbatim = Verbatim::Never;
}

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
