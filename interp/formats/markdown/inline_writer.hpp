// Writes the content of a paragraph, a heading or a cell as HTML, and numbers the footnotes that it cites.
#pragma once

#include "interp/formats/markdown/entities.hpp"
#include "interp/formats/markdown/html.hpp"
#include "interp/formats/markdown/spans.hpp"

namespace scl::md {

struct CitedNote {
  std::string_view label;
  std::size_t place;  // among the blocks
  std::size_t citations = 0;
};

class InlineWriter {
 public:
  InlineWriter(Document& document, Html& html, bool trusted)
      : document_(document), html_(html), trusted_(trusted), reader_(document, trusted) {}

  // If `words` is given, the text that a reader sees is appended to it.
  void write(std::string_view text, std::string* words = nullptr);

  Entities& entities() { return entities_; }

  // In the order of their first citations.
  const HeapVector<CitedNote>& cited_notes() const { return cited_; }
  void write_citation_id(const CitedNote& note, std::size_t citation);

 private:
  bool is_unpaired(const Span& marks) const;
  void write_span(const Span& span, std::string_view source);
  void write_between(std::string_view source);
  void write_with_entities(std::string_view source);
  void write_words(std::string_view words);
  void write_tag(std::string_view tag);
  void write_marks(const Span& span, char mark);
  void write_code(std::string_view source);
  void write_address(std::string_view prefix, std::string_view address);
  void write_url(std::string_view url);
  void end_opening_tag(const Target& target);
  void write_citation(std::string_view label);

  Document& document_;
  Html& html_;
  bool trusted_;
  SpanReader reader_;
  Entities entities_{document_};
  std::string* words_ = nullptr;
  std::size_t images_ = 0;  // that are open; inside one, only text is written
  bool in_link_ = false;
  bool is_plain_ = false;  // the text has no entity and nothing to escape, so its words can be copied
  HeapVector<CitedNote> cited_{HeapAllocator<CitedNote>(document_.heap)};
  std::pmr::map<std::size_t, std::size_t> numbers_{&document_.heap};  // of cited notes, by place
};

}  // namespace scl::md
