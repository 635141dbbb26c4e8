#include "interp/vm/text_notes.hpp"

#include "interp/base/encoding.hpp"

namespace scl {
namespace {

constexpr std::size_t kCharactersPerStop = 32;
constexpr std::size_t kLongestCharacter = 4;

// Reads on until the note covers `bytes` bytes or `characters` characters, or the text ends. The buffer may yet grow,
// which could complete a character that is cut off, so no stop is set close to the end.
const TextNote& note_reaching(Heap& heap, const Value& value, std::size_t bytes, std::size_t characters) {
  TextNote& note = heap.notes().of(value);
  const std::string_view text = value.text();
  if (note.stops.empty()) {
    const std::size_t wanted = std::min({bytes, characters, text.size()});
    if (note.ascii_bytes >= wanted) return note;
    note.ascii_bytes = static_cast<std::uint32_t>(
        value.blocks(0, wanted).find(note.ascii_bytes, [](ByteBlock block) { return block < 0; }));
    if (note.ascii_bytes == wanted) return note;
    note.stops.push_back(note.ascii_bytes);
  }
  while (note.stops.back() < std::min(bytes, text.size()) &&
         note.ascii_bytes + (note.stops.size() - 1) * kCharactersPerStop < characters) {
    const std::size_t next = note.stops.back() + character_offset(text.substr(note.stops.back()), kCharactersPerStop);
    if (next + kLongestCharacter > text.size()) break;
    note.stops.push_back(static_cast<std::uint32_t>(next));
  }
  return note;
}

}  // namespace

TextNote& TextNotes::of(const Value& text) {
  if (text.is_counted()) text.buffer().noted = true;  // a constant is shared, and outlasts the run
  return notes_[&text.buffer()];
}

// A note may hold a text that has a note too, so it is taken out of the table before it is destroyed.
void TextNotes::forget(const Buffer& buffer) noexcept { [[maybe_unused]] const auto taken = notes_.extract(&buffer); }

void TextNotes::clear() noexcept {
  while (!notes_.empty()) forget(*notes_.begin()->first);
}

std::size_t characters_before(Heap& heap, const Value& text, std::size_t offset) {
  if (offset < kShortestNotedBytes) return count_characters(text.text().substr(0, offset));
  const TextNote& note = note_reaching(heap, text, offset, std::string_view::npos);
  if (offset <= note.ascii_bytes) return offset;
  const auto stop = std::ranges::upper_bound(note.stops, offset) - 1;
  return note.ascii_bytes + static_cast<std::size_t>(stop - note.stops.begin()) * kCharactersPerStop +
         count_characters(text.text().substr(*stop, offset - *stop));
}

std::size_t offset_of_character(Heap& heap, const Value& text, std::size_t position) {
  if (position >= text.size()) return text.size();
  if (position < kCharactersPerStop || text.size() < kShortestNotedBytes)
    return character_offset(text.text(), position);
  const TextNote& note = note_reaching(heap, text, std::string_view::npos, position);
  if (position <= note.ascii_bytes) return position;
  const std::size_t stop = std::min((position - note.ascii_bytes) / kCharactersPerStop, note.stops.size() - 1);
  const std::size_t from = note.stops[stop];
  if (from >= text.size()) return text.size();  // the stop is that of a longer string in the same buffer
  return from + character_offset(text.text().substr(from), position - note.ascii_bytes - stop * kCharactersPerStop);
}

}  // namespace scl
