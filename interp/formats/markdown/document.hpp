// A Markdown text's blocks, as a flat list in the order of the text. The blocks point into the text, and all that is
// kept about them counts against the run's memory.
#pragma once

#include <deque>
#include <map>
#include <string>
#include <string_view>

#include "interp/base/text.hpp"
#include "interp/vm/heap.hpp"

namespace scl::md {

constexpr std::size_t kMaxNesting = 100;  // of quotes, list items and footnotes; a deeper marker is text

// The first four hold other blocks, up to their End.
enum class BlockKind : std::uint8_t {
  Quote,
  List,
  Item,
  Note,
  End,
  Paragraph,
  Heading,
  Rule,
  Code,
  Fence,
  Html,
  Table
};

struct Block {
  BlockKind kind;
  char marker = 0;           // of a list: - + * . or )
  bool loose = false;        // of a list: its items' paragraphs are written as such
  std::uint32_t number = 0;  // a heading's level, a list's start, or the place of a footnote's End
  std::uint32_t first_piece = 0;
  std::uint32_t end_piece = 0;
};

// Whole lines of a block, each with its line end, that follow one another in the text with no marker between them.
struct Piece {
  std::uint32_t begin;
  std::uint32_t end;
  std::uint32_t spaces;  // what is left of a tab before it
};

// As written, with escapes and entities.
struct Target {
  std::string_view url{};
  std::string_view title{};
};

struct Document {
  Document(Heap& owner, std::string_view whole) : heap(owner), text(whole) {}

  // The text of a block. A fence's first line is its info, and a table's second line is its rule.
  std::string_view content(const Block& block, std::pmr::string& scratch) const;

  // Call this for each step of work, so that the time limit holds.
  void tick() {
    if (++ticks % 256 == 0) heap.deadline().check();
  }

  template <typename Item>
  using Index = std::pmr::map<std::pmr::string, Item, std::less<>>;

  Heap& heap;
  std::string_view text;
  std::pmr::deque<Block> blocks{&heap};  // these grow without a copy
  std::pmr::deque<Piece> pieces{&heap};
  Index<std::pair<std::pmr::string, std::pmr::string>> links{&heap};  // a URL and a title, by folded label
  Index<std::size_t> notes{&heap};                                    // the place of a Note, by folded label
  std::size_t ticks = 0;
};

// Fills in the document. Its text is UTF-8 with no NUL or CR, and ends with a line end.
void read_blocks(Document& document, bool allow_html);

}  // namespace scl::md
