#include "interp/templates/page_states.hpp"

#include <utility>

#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxStates = 64;
constexpr std::size_t kManyStates = 8;

// Whether the scanner is keeping the last word of a URL: at its start, where that may be a scheme, or after a `&` in
// its query, where it may be a character reference.
bool is_in_word_of_url(const HtmlScanner& scanner) {
  const UrlScanner* url = scanner.url();
  return url != nullptr && (scanner.in_reference() ? url->part() == UrlPart::Query : url->part() <= UrlPart::Slash);
}

// Whether that word is all that the two states differ in.
bool differ_in_word_of_url(HtmlScanner first, HtmlScanner second) {
  if (!is_in_word_of_url(first) || !is_in_word_of_url(second) || first.url()->part() != second.url()->part() ||
      first.is_on_edge() || second.is_on_edge()) {
    return false;
  }
  for (HtmlScanner* scanner : {&first, &second}) {
    scanner->feed("?");
    scanner->forget_the_past();
  }
  return first == second;
}

// Two states are in the same position if this is the same. At a hole, the query of a URL differs from its path.
std::string position_in_words(const HtmlScanner& scanner, bool for_hole) {
  if (is_among_names(scanner)) return "in a tag";
  const PagePosition position = scanner.position();
  std::string words;
  switch (position.spot) {
    case PositionKind::Text:
      return scanner.at_rest() || scanner.is_xml() ? "between elements" : "inside <svg> or <math>";
    case PositionKind::EscapableText: return "in a <title> or <textarea>";
    case PositionKind::Cdata: return "in a CDATA section";
    case PositionKind::Comment:
    case PositionKind::Directive: return "in a comment";
    case PositionKind::Question:
    case PositionKind::Trigger:
    case PositionKind::Attribute: words = "in the text"; break;
    case PositionKind::Url:
    case PositionKind::Descriptor:
      words = for_hole && position.url_part == UrlPart::Query ? "in a URL's query" : "in a URL";
      break;
    case PositionKind::ScriptValue: words = "in a script"; break;
    case PositionKind::ScriptString:
    case PositionKind::ScriptTemplate: words = "in a string of a script"; break;
    case PositionKind::StyleValue: words = "in a style"; break;
    case PositionKind::StyleString: words = "in a string of a style"; break;
    default: words = fmt::format("in {}", position.description.empty() ? "other text" : position.description);
  }
  if (!position.in_attribute) return words;
  return words + (scanner.quote() == '\0' ? " of an unquoted attribute"
                                          : fmt::format(" of an attribute in {0}...{0}", scanner.quote()));
}

std::string line_of(SourceRef branch, SourceRef seen_from) {
  const FileLocation place = branch.place();
  return branch.source == seen_from.source ? fmt::format("line {}", place.line)
                                           : fmt::format("line {} of {}", place.line, place.file);
}

}  // namespace

PageStates::PageStates(PageRules rules, bool expects_datastar) {
  if (rules == PageRules::None) return;
  states_.push_back({HtmlScanner(rules == PageRules::Xml)});
  states_[0].scanner.expect_datastar(expects_datastar);
}

bool PageStates::add(State state) {
  state.scanner.forget_the_past();
  if (std::ranges::find(states_, state) != states_.end()) return false;
  // A loop in a word of a URL makes that word longer in each round. One state that has moved stands for them all, as
  // the escaper then finds the position of each later value in that URL for itself.
  if (states_.size() >= kManyStates && is_in_word_of_url(state.scanner)) {
    const auto stands_for_it = [&state](const State& other) {
      return other.moved && differ_in_word_of_url(other.scanner, state.scanner);
    };
    if (std::ranges::any_of(states_, stands_for_it)) return false;
    state.moved = true;
  }
  states_.push_back(std::move(state));
  return true;
}

void PageStates::feed(std::string_view text) {
  for (State& state : std::exchange(states_, {})) {
    std::size_t at = 0;
    for (; state.moved && at < text.size(); state.moved = state.scanner.in_content())
      state.scanner.feed(text.substr(at++, 1));
    state.scanner.feed(text.substr(at));
    state.skipped = state.skipped && strip(text).empty();
    add(std::move(state));
  }
}

void PageStates::pass_hole(SourceRef origin, PagePlan& plan, std::string_view since_hole) {
  Hole& hole = plan.holes.emplace_back(Hole{.origin = origin});
  if (states_.empty()) return;
  check_agreement(origin, true);
  hole.state = states_[0].scanner;
  hole.certain = states_.size() == 1 && !states_[0].moved;
  fix_escaper(hole, since_hole.empty() ? nullptr : &hole - 1, since_hole);
  for (State& state : std::exchange(states_, {})) {
    const PagePosition position = state.scanner.position();
    if (position.delicate || position.decides_role || state.scanner.is_on_edge()) plan.stays_put = false;
    const bool steady = position.spot <= PositionKind::Attribute && !position.unquoted;
    // What stands in for the value: digits, but a letter where a tag's name must begin.
    state.scanner.feed(hole.kind == HoleKind::InTag && !state.scanner.in_tag() ? "x" : "0");
    state.moved = state.scanner.in_content() && (state.moved || !steady);
    state.skipped = false;
    add(std::move(state));
  }
}

void PageStates::end_command() {
  for (State& state : std::exchange(states_, {})) {
    state.skipped = state.scanner.position().before_value;
    add(std::move(state));
  }
}

bool PageStates::is_before_value() const {
  return !states_.empty() &&
         std::ranges::all_of(states_, [](const State& state) { return state.scanner.position().before_value; });
}

bool PageStates::may_follow_empty_value(std::string_view text) const {
  const std::size_t first = skip_while(text, 0, is_space);
  return first > 0 && (first == text.size() || !has("\"'", text[first])) &&
         std::ranges::any_of(states_, &State::skipped);
}

void PageStates::pass_empty_value() {
  for (State& state : std::exchange(states_, {})) {
    if (std::exchange(state.skipped, false)) state.scanner.feed(R"("")");
    add(std::move(state));
  }
}

std::optional<std::string> PageStates::tag_with_attribute(std::string_view opening, std::string_view name) const {
  for (const State& state : states_) {
    HtmlScanner scanner = state.scanner;
    if (scanner.is_xml() || !scanner.in_tag() || !is_among_names(scanner)) return std::nullopt;
    scanner.feed(opening);
    if (scanner.attribute() != name || !scanner.position().in_attribute) return std::nullopt;
  }
  return states_.empty() ? std::nullopt : std::optional<std::string>(states_[0].scanner.tag());
}

void PageStates::blame(SourceRef branch) {
  for (State& state : states_) state.branch = branch;
}

bool PageStates::merge(const PageStates& other) {
  bool grew = false;
  for (const State& state : other.states_) grew = add(state) || grew;
  return grew;
}

bool PageStates::join(const PageStates& other, SourceRef meeting) {
  const bool grew = merge(other);
  check_agreement(meeting, false);
  if (states_.size() > kMaxStates) {
    throw Error({.place = meeting.place(),
                 .message = "the branches and loops here can leave the page in too many different states",
                 .hint = "close in each branch or round the brackets and elements that it opens"});
  }
  return grew;
}

bool PageStates::operator==(const PageStates& other) const {
  return std::ranges::is_permutation(states_, other.states_);
}

void PageStates::check_agreement(SourceRef at, bool for_hole) const {
  for (const State& state : std::span(states_).subspan(states_.empty() ? 0 : 1)) {
    const std::string first = position_in_words(states_[0].scanner, for_hole);
    const std::string second = position_in_words(state.scanner, for_hole);
    if (first == second) continue;
    throw Error({.place = at.place(),
                 .message = fmt::format("the position here is not fixed: it is {} by way of {}, but {} by way of {}",
                                        first, line_of(states_[0].branch, at), second, line_of(state.branch, at)),
                 .hint = "close in each branch or round the tags, quotes and scripts that it opens"});
  }
}

void PageStates::check_end(SourceRef end) const {
  for (const State& state : states_) {
    if (state.scanner.is_xml() ? state.scanner.position().spot == PositionKind::Text : state.scanner.at_rest())
      continue;
    throw Error(
        {.place = end.place(),
         .message = "the template ends " + position_in_words(state.scanner, false),
         .hint = "close it; a part of a tag or a script can be used with {% include %}, but not rendered alone"});
  }
}

}  // namespace scl
