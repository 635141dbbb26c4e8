// Finds the markup inside a paragraph, a heading or a cell. What lies between two spans is plain text.
#pragma once

#include <span>

#include "interp/formats/markdown/emphasis.hpp"

namespace scl::md {

enum class SpanKind : std::uint8_t {
  Text,
  Escape,
  LineEnd,
  Break,
  Marks,  // of emphasis
  Code,
  Html,
  Autolink,
  BareLink,
  Link,
  Image,
  EndLink,
  EndImage,
  Note,
};

struct Span {
  std::uint32_t begin;
  std::uint32_t end;
  SpanKind kind;
  std::uint32_t target = 0;  // of a link or an image, and of its end
};

class SpanReader {
 public:
  SpanReader(Document& document, bool allow_html) : document_(document), allow_html_(allow_html) {}

  void start(std::string_view text);

  // The next spans, in order, which last until the next call. None at the end. A long text comes in several lots, each
  // ending where nothing is open, so that its spans need not all be in memory.
  std::span<const Span> next();

  const Target& target(const Span& span) const { return targets_[span.target]; }
  Role role(std::size_t at) const { return emphasis_.role(at); }

  // Whether the plain text so far may hold a mail address, or a URL that stood in brackets.
  bool may_have_bare_links() const { return may_have_bare_links_; }

 private:
  struct Bracket {
    std::uint32_t span;
    std::uint32_t runs;  // of emphasis, before it
  };

  // Each of these looks at the character at `at`, and gives the position from which to go on.
  std::size_t read(std::size_t at);
  std::size_t line_end(std::size_t at);
  std::size_t code(std::size_t at);
  std::size_t angle(std::size_t at);
  std::size_t bare_link(std::size_t at);
  std::size_t open_bracket(std::size_t at);
  std::size_t close_bracket(std::size_t at);

  std::size_t add(std::size_t begin, std::size_t end, SpanKind kind);
  std::size_t html_length(std::size_t at);
  std::size_t reference_end(std::size_t open, std::size_t close, Target& target);

  Document& document_;
  bool allow_html_;
  std::size_t referred_bytes_ = 0;
  std::string_view text_;
  std::size_t at_ = 0;
  std::size_t covered_ = 0;          // the end of the last span
  std::size_t last_link_ = 0;        // where it began; a bracket before that opens no link
  std::size_t last_bracket_ = 0;     // one with a bracket inside is no label
  bool has_seen_all_ticks_ = false;  // a run of backticks has found no closer
  std::array<bool, 4> unclosed_{};   // by sort of comment or declaration
  bool may_have_bare_links_ = false;
  std::map<std::size_t, std::size_t> last_ticks_;  // by length of run
  Emphasis emphasis_{document_};
  HeapVector<Span> spans_{HeapAllocator<Span>(document_.heap)};
  HeapVector<Bracket> brackets_{HeapAllocator<Bracket>(document_.heap)};
  HeapVector<Target> targets_{HeapAllocator<Target>(document_.heap)};
};

}  // namespace scl::md
