// One run of a template. It gathers the pieces as marked text, in which each value is in the form that its hole asks
// for and knows its landmark, and then escapes that in one pass. A value that escaping would not change needs no mark.
// What a hole does was fixed by fix_escaper(), and no run changes it.
#pragma once

#include "interp/base/journal.hpp"
#include "interp/escaping/landmarks.hpp"
#include "interp/templates/page_plan.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/dialect.hpp"
#include "interp/vm/page_writer.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

// What one thread keeps for a compiled template. It refers to the thread's landmarks, and must go when they do.
struct RenderingNotes {
  RenderingNotes(Heap& heap, const PagePlan& plan);

  std::vector<LandmarkId> landmarks;  // of each hole's state
  TextSize last_size;                 // only to reserve room
};

class Rendering final : public PageWriter {
 public:
  // With `for_events`, a page that is itself server-sent events keeps its marks and is escaped later, so that the line
  // ends of its values can be told from the author's.
  Rendering(Heap& heap, const Dialect& dialect, const PagePlan& plan, RenderingNotes& notes, const Map* values,
            bool for_events);

  void write(const Value& own) override;
  void write(const Value& own, const Value& value, std::uint32_t hole) override;
  std::vector<std::string> variable_names() const override;

  // The page: the author's own text if no value had outside text, and otherwise markup that counts as outside text
  // anywhere but between elements. An Error names the hole.
  Value finish(Journal& journal);

 private:
  static constexpr std::uint32_t kNoValue = UINT32_MAX;

  struct Filled {
    std::uint32_t offset;
    std::uint32_t hole;
  };

  void add_marked(const Value& own, const Value& value, std::uint32_t hole);
  void mark_last_verbatim();
  void fill(const Value& value, const Hole& hole, LandmarkId landmark);
  void add_markup(const Value& text, const Hole& hole, LandmarkId landmark);
  void add_url(const Value& text, const Hole& hole, LandmarkId landmark);
  void end_unquoted_value();
  void check_markup(const Value& text, const Hole& hole);
  Value escape_page(const Value& page, Journal& journal);
  void find_blame(const Value& page, Journal& journal) const;

  Heap& heap_;
  const Dialect& dialect_;
  const PagePlan& plan_;
  RenderingNotes& notes_;
  const Map* values_;
  TextBuilder page_;
  HeapVector<Filled> filled_;  // where each value begins, unless it is a number or verbatim
  Filled last_verbatim_{};
  std::uint32_t last_verbatim_end_ = kNoValue;  // kNoValue once it has a mark, or a later value has
  bool for_events_;
  bool placed_;                  // no markup so far can have moved the holes after it
  bool takes_verbatim_;          // in a hole that is certain
  bool after_verbatim_ = false;  // the last text was verbatim and not empty, so any hole may take one
  bool has_outside_ = false;
};

}  // namespace scl
