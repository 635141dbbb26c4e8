// One run of a template. It gathers the pieces as marked text, in which each value is in the form that its hole asks
// for and knows its landmark, and then escapes that in one pass. A value that escaping would not change needs no mark.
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

  struct Place {
    HoleKind kind;
    Shortcut shortcut;  // None where a value must be marked, even if it would stay as it is
    LandmarkId landmark;
  };

  std::vector<Place> places;  // one for each hole
  TextSize last_size;
  bool has_moved = false;  // some run had markup in a value, so no landmark counted, and every value needs its mark
};

class Rendering final : public PageWriter {
 public:
  Rendering(Heap& heap, const Dialect& dialect, const PagePlan& plan, RenderingNotes& notes, const Map* values);

  void write(const Value& own) override;
  void write(const Value& own, const Value& value, std::uint32_t hole) override;
  std::vector<std::string> variable_names() const override;

  // The page: the author's own text if no value had outside text, and otherwise markup that counts as outside text
  // anywhere but between elements. An Error names the hole.
  Value finish(Journal& journal);

  // The same, but a page that is itself server-sent events keeps its marks and is escaped later, so that the line ends
  // of its values can be told from the author's. The notes must have had `has_moved` from the start.
  Value finish_for_event_stream(Journal& journal);

 private:
  struct Filled {
    std::uint32_t offset;
    std::uint32_t hole;
  };

  void add_marked(const Value& own, const Value& value, std::uint32_t hole);
  void fill(const Value& value, const Hole& hole, LandmarkId landmark);
  void add_markup(const Value& text, const Hole& hole, LandmarkId landmark);
  void add_url(const Value& text, const Hole& hole, LandmarkId landmark);
  void add_enclosed(BlockText text, Form form, LandmarkId landmark);
  void end_unquoted_value();
  void check_markup(const Value& text, const Hole& hole);
  Value escape_page(Value page, Journal& journal);
  void find_blame(const Value& page, Journal& journal) const;

  Heap& heap_;
  const Dialect& dialect_;
  const PagePlan& plan_;
  RenderingNotes& notes_;
  const Map* values_;
  TextBuilder page_;
  HeapVector<Filled> filled_;                  // where each value begins
  RenderingNotes::Place* unmarked_ = nullptr;  // of the last value that went in with no mark, until one has a mark
  bool placed_;                                // every span begins at its landmark
  bool has_outside_ = false;
};

}  // namespace scl
