// What the compiler has found out about each {{ }} of a template: its hole in the page.
#pragma once

#include <vector>

#include "interp/base/source.hpp"
#include "interp/escaping/html_scanner.hpp"
#include "interp/escaping/verbatim.hpp"

namespace scl {

// Chosen by the extension of the template that is rendered.
enum class PageRules : std::uint8_t { Html, Xml, None };

PageRules rules_for_template(std::string_view name);

enum class HoleKind : std::uint8_t {
  Free,      // in a template that is no markup: the value goes in as it is, with its marks
  Markup,    // between elements: the author's text is markup
  InTag,     // in a tag, outside any attribute's value: the same
  Url,       // the author's text keeps its punctuation
  Script,    // the value becomes JSON
  Enclosed,  // anywhere else: the whole value is escaped as outside text is
  // These two have no {{ }}. They stand round an unquoted value that commands fill, and give it quotes if it is empty.
  ValueStart,
  ValueEnd,
};

struct Hole {
  HoleKind kind = HoleKind::Free;
  Verbatim verbatim = Verbatim::Never;  // which values go in as they are
  bool certain = false;                 // `state` holds whatever branches ran and whatever the values before it were
  HtmlScanner state{false};             // before the value
  std::string kept_in_url{};            // the punctuation that cannot end a URL here
  SourceRef origin{};
  std::size_t inclusion = 0;  // in PagePlan::inclusions
};

// In or between the names of a tag.
bool is_among_names(const HtmlScanner& scanner);

// The one step that decides, from its state, how a hole escapes its values. Throws an Error if no value can go there.
// `previous` is the hole that always runs before it, if only the author's text `between` parts the two.
void fix_escaper(Hole& hole, const Hole* previous, std::string_view between);

// How a file or block came to be a part of the page.
struct Inclusion {
  std::string name;
  SourceRef from;
  std::size_t outer = 0;  // the inclusion that `from` is in; 0 is the template that was asked for
};

struct PagePlan {
  PageRules rules = PageRules::None;
  std::vector<Hole> holes{};
  std::vector<Inclusion> inclusions{1};
  bool stays_put = true;  // no value can change the state in which a hole of a later attribute or element lies

  // The chain of includes, innermost first.
  std::vector<CallSite> chain_of(std::size_t inclusion) const;
};

}  // namespace scl
