// Where a page's output goes: held until its type is known, or straight to the console.
#pragma once

#include <memory_resource>
#include <vector>

#include "interp/base/journal.hpp"
#include "interp/base/source.hpp"
#include "interp/http/exchange.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

// The strings that a page printed, not copied and not yet escaped: the page may still change its Content-Type.
class HeldOutput {
 public:
  explicit HeldOutput(Heap& heap) : heap_(heap), pieces_(&heap) {}

  void add(const Value& text, SourceRef origin);
  void clear();

  // Appends the response body. An Error names the line that printed the text.
  void render(std::string& body, BodyKind kind, Journal& journal) const;

  // The same for a stream of server-sent events.
  void render_events(std::string& body, Journal& journal) const;

  // All of it as one page, to insert in another.
  Value as_page() const;

 private:
  struct Piece {
    Value text;
    SourceRef origin;
  };

  Heap& heap_;
  std::pmr::vector<Piece> pieces_;
  std::size_t bytes_ = 0;
};

// Standard output, buffered unless it is a terminal.
class Console {
 public:
  Console() = default;
  Console(const Console&) = delete;
  Console& operator=(const Console&) = delete;
  ~Console();

  void add(Heap& heap, const Value& text);
  void flush();  // throws an Error if the output is lost

 private:
  std::string pending_;
  std::optional<bool> terminal_;
};

}  // namespace scl
