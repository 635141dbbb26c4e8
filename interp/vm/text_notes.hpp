// What a run has learnt about its long texts, so that a loop which keeps asking about one of them stays linear.
// A note belongs to a buffer, and goes when the buffer does or the run ends.
#pragma once

#include <unordered_map>
#include <vector>

#include "interp/vm/heap.hpp"
#include "interp/vm/value.hpp"

namespace scl {

// Shorter texts are quicker to read again than to look up.
constexpr std::size_t kShortestNotedBytes = 256;

struct TextNote {
  std::uint32_t ascii_bytes = 0;  // this many at the start are known to be ASCII

  // The offsets of every kCharactersPerStop-th character after those, as far as they have been asked for.
  std::vector<std::uint32_t> stops{};

  // The string of this size and count of spans, with its pages escaped (see escape_pages).
  Value escaped{};
  std::uint32_t escaped_size = 0;
  std::uint32_t escaped_spans = 0;
};

class TextNotes {
 public:
  TextNote& of(const Value& text);
  void forget(const Buffer& buffer) noexcept;
  void clear() noexcept;

 private:
  std::unordered_map<const Buffer*, TextNote> notes_;
};

// How many characters the text has before a byte offset.
std::size_t characters_before(Heap& heap, const Value& text, std::size_t offset);

// The byte offset of the character at a position, or the size of the text if it has fewer.
std::size_t offset_of_character(Heap& heap, const Value& text, std::size_t position);

}  // namespace scl
