// The states that the scanner may be in at one point of a template, whichever branches ran before it.
//
// Branches seldom end in the very same state: `<p{% if $a %} hidden{% end %}` ends in a tag's name or an attribute's.
// So all of them are kept, and mostly become one again a few bytes on. What must agree is the position: where branches
// meet, and again at each hole. These functions throw an Error where it does not.
#pragma once

#include <optional>

#include "interp/templates/page_plan.hpp"

namespace scl {

class PageStates {
 public:
  PageStates(PageRules rules, bool expects_datastar);

  void feed(std::string_view text);

  // Passes a {{ }}, and adds its hole to the plan. `since_hole` is the text since the last, if no command lies between.
  void pass_hole(SourceRef origin, PagePlan& plan, std::string_view since_hole);

  // Notes that an {% if %}, a loop, an include or a block has ended, which may have written nothing.
  void end_command();

  // Whether an attribute's value must begin here, whichever branches ran.
  bool is_before_value() const;

  // Whether the text ends an unquoted value that such commands may have left empty. A browser would take the next
  // attribute for that value, so the rendering must be able to add the quotes, which pass_empty_value() allows for.
  bool may_follow_empty_value(std::string_view text) const;
  void pass_empty_value();

  // The tag in which `opening`, such as `checked="`, begins the value of the attribute `name`. Otherwise nothing.
  std::optional<std::string> tag_with_attribute(std::string_view opening, std::string_view name) const;

  // Notes the line that an error should name for these states, as that of the branch which led to them.
  void blame(SourceRef branch);

  // Adds the states of another branch that ends at `meeting`. Returns whether any of them was new.
  bool join(const PageStates& other, SourceRef meeting);

  // The same, for branches that are known to agree after the next byte.
  bool merge(const PageStates& other);

  bool operator==(const PageStates& other) const;
  std::size_t size() const { return states_.size(); }

  // A page must end between elements, as it may be put in another.
  void check_end(SourceRef end) const;

 private:
  struct State {
    HtmlScanner scanner;
    bool moved = false;    // a value in this attribute or element may have led elsewhere in it
    bool skipped = false;  // a command has ended since the `=`, and no value has begun
    SourceRef branch{};

    bool operator==(const State& other) const {
      return scanner == other.scanner && moved == other.moved && skipped == other.skipped;
    }
  };

  bool add(State state);
  void check_agreement(SourceRef at, bool for_hole) const;

  std::vector<State> states_;  // none if the template is no markup
};

}  // namespace scl
