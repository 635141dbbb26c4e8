// Making strings, with exact track of which parts are outside text.
#pragma once

#include <charconv>
#include <cstring>
#include <string>

#include "interp/vm/heap.hpp"
#include "interp/vm/value.hpp"

namespace scl {

void free_buffer(Buffer& buffer) noexcept;

constexpr std::size_t kMaxDigits = 20;  // of an integer, with its sign

// Most numbers in a page have at most four digits, and a branch on how many would often be mispredicted. So all four
// are worked out at once, one in each byte of a word: first the two pairs of digits, in its halves, and then the tens
// of both pairs with one multiplication, as x * 103 >> 10 is x / 10 below 100. Leading zeros are then shifted out.
[[gnu::always_inline]] inline char* write_integer(char* target, std::int64_t number) {
  if (static_cast<std::uint64_t>(number) > 9999 || std::endian::native != std::endian::little) {
    return std::to_chars(target, target + kMaxDigits, number).ptr;
  }
  const auto value = static_cast<std::uint32_t>(number);
  const std::uint32_t pairs = value / 100 | value % 100 << 16;
  const std::uint32_t tens = (pairs * 103 >> 10) & 0x000F000F;
  const std::uint32_t digits = tens | (pairs - tens * 10) << 8;
  const int leading_zeros = std::countr_zero(digits | 1U << 24) / 8;
  const std::uint32_t text = (digits | 0x30303030) >> (8 * leading_zeros);
  std::memcpy(target, &text, sizeof text);
  return target + 4 - leading_zeros;
}

// The room that some texts and integers will take.
struct TextSize {
  std::size_t bytes = 0;
  std::size_t spans = 0;

  void count(const Value& part) {
    bytes += part.is_integer() ? kMaxDigits : part.size();
    spans += part.span_count();
  }
};

// Appends many parts to a string that has room for them all. It is small enough to stay in registers, where a
// TextBuilder's buffer would be read again after each byte that is stored.
class TextCursor {
 public:
  [[gnu::always_inline]] void add(BlockText own) {
    copy_padded(at_, own.data(), own.size());
    at_ += own.size();
  }
  [[gnu::always_inline]] void add(std::int64_t number) { at_ = write_integer(at_, number); }

  // Text with its marks. Returns the copies of its spans.
  [[gnu::always_inline]] std::span<OutsideSpan> add(const Value& text) {
    OutsideSpan* const first = span_;
    const auto offset = static_cast<std::uint32_t>(at_ - start_);
    for (OutsideSpan span : text.spans()) {
      span.begin += offset;
      span.end += offset;
      *span_++ = span;
    }
    unsettled_ |= text.buffer().unsettled;
    add(text.blocks());
    return {first, span_};
  }

 private:
  friend class TextBuilder;

  explicit TextCursor(const Buffer& buffer)
      : start_(buffer.bytes), at_(buffer.bytes + buffer.size), span_(buffer.spans + buffer.span_count) {}

  const char* start_;
  char* at_;
  OutsideSpan* span_;
  bool unsettled_ = false;
};

// Builds one string by appending. Growth is charged to the heap, so any append may throw.
class TextBuilder {
 public:
  [[gnu::always_inline]] explicit TextBuilder(Heap& heap, std::size_t capacity = 48)
      : buffer_(new_buffer(heap, capacity)) {}

  // Continues `text` in place. Needs can_extend(text).
  explicit TextBuilder(const Value& text) : buffer_(&text.buffer()), neutral_(text.is_neutral()) {
    ++buffer_->references;
  }
  static bool can_extend(const Value& text) {
    return text.is_counted() && text.is_text() && text.size() == text.buffer().size &&
           text.span_count() == text.buffer().span_count;
  }

  TextBuilder(const TextBuilder&) = delete;
  TextBuilder& operator=(const TextBuilder&) = delete;
  [[gnu::always_inline]] ~TextBuilder() {
    if (buffer_ != nullptr && --buffer_->references == 0) free_buffer(*buffer_);
  }

  // Text, keeping its marks.
  void add(const Value& text) {
    const std::uint32_t size = text.size();
    reserve(size);
    if (text.span_count() == 1) {
      add_span(text.spans()[0]);
    } else if (text.has_outside()) {
      copy_spans(text);
    }
    copy_padded(buffer_->bytes + buffer_->size, text.buffer().bytes, size);
    buffer_->size += size;
    neutral_ = neutral_ && text.is_neutral();
  }

  void add(std::int64_t number) {
    reserve(kMaxDigits);
    buffer_->size = static_cast<std::uint32_t>(write_integer(buffer_->bytes + buffer_->size, number) - buffer_->bytes);
  }

  // Appends `value_of(part)` for each part to `text` in place, if all are integers or short texts of the author's and
  // there is room. That is most of what pages join. Otherwise it changes nothing, and returns false.
  template <typename Part, typename ValueOf>
  [[gnu::always_inline]] static bool try_append(Value& text, std::span<const Part> parts, ValueOf value_of) {
    if (!can_extend(text)) return false;
    Buffer& buffer = text.buffer();
    if (buffer.capacity - buffer.size < parts.size() * kMaxDigits) return false;
    char* const bytes = buffer.bytes;
    char* end = bytes + buffer.size;
    bool neutral = true;
    for (const Part& part : parts) {
      const Value& value = value_of(part);
      if (value.is_short_own_text()) {
        const std::uint32_t size = value.size();
        neutral &= value.is_neutral();
        std::memmove(end, value.buffer().bytes, Buffer::kSlack);
        end += size;
      } else if (value.is_integer()) {
        end = write_integer(end, value.as_integer());
      } else {
        return false;
      }
    }
    text.lengthen(buffer.size = static_cast<std::uint32_t>(end - bytes), neutral);
    return true;
  }

  // The author's own text.
  void add(std::string_view text) {
    add_bytes(text);
    neutral_ = neutral_ && text.find('<') == std::string_view::npos;
  }

  // A landmark other than the first is for a caller who answers for the text's effect on the page in finish().
  void add_outside(std::string_view text, Form form = Form::Plain, LandmarkId landmark = kAtRest);

  // Bytes `begin` to `end` of the text, with the marks among them.
  void add_part(const Value& text, std::size_t begin, std::size_t end);

  // Bytes whose marks and effect on the page the caller answers for.
  [[gnu::always_inline]] void add_bytes(BlockText bytes) {
    const std::size_t size = bytes.size();
    reserve(size);
    char* const target = buffer_->bytes + buffer_->size;
    buffer_->size += static_cast<std::uint32_t>(size);
    bytes.is_padded() ? copy_padded(target, bytes.data(), size) : copy_exactly(target, bytes.data(), size);
  }

  // Marks all of the text so far, which has no marks yet, as one piece of outside text.
  void mark_outside(Form form = Form::Plain) {
    buffer_->first_span = {0, buffer_->size, form, false};
    buffer_->span_count = 1;
    neutral_ = true;
  }

  // Marks bytes that were added after the last mark.
  void mark_part(std::uint32_t begin, std::uint32_t end, LandmarkId landmark) {
    reserve_spans(1);
    buffer_->spans[buffer_->span_count++] = {begin, end, Form::Plain, false, landmark};
  }

  // Marks all outside text so far as part of a page.
  void mark_paged();

  // Nothing else may be added between these two. `neutral` is what the caller knows of all that the cursor added.
  [[gnu::always_inline]] TextCursor open(TextSize size) {
    reserve(size.bytes);
    if (size.spans > buffer_->span_capacity - buffer_->span_count) reserve_spans(size.spans);
    return TextCursor(*buffer_);
  }
  [[gnu::always_inline]] void close(TextCursor cursor, bool neutral) {
    buffer_->size = static_cast<std::uint32_t>(cursor.at_ - cursor.start_);
    buffer_->span_count = static_cast<std::uint32_t>(cursor.span_ - buffer_->spans);
    buffer_->unsettled |= cursor.unsettled_;
    neutral_ = neutral_ && neutral;
  }

  std::size_t size() const { return buffer_->size; }
  std::size_t span_count() const { return buffer_->span_count; }
  Value finish() { return finish(neutral_); }
  Value finish(bool neutral) { return Value::adopt(*std::exchange(buffer_, nullptr), neutral); }

 private:
  static constexpr std::size_t kLargestInline = 16384;  // inline bytes stay allocated after the string outgrows them

  [[gnu::always_inline]] static Buffer* new_buffer(Heap& heap, std::size_t capacity) {
    if (capacity > kLargestInline) [[unlikely]]
      return new_large_buffer(heap, capacity);
    capacity = (capacity + kBlockBytes - 1) / kBlockBytes * kBlockBytes;
    auto* buffer = ::new (heap.take(sizeof(Buffer) + capacity + Buffer::kSlack)) Buffer;
    buffer->heap = &heap;
    buffer->bytes = reinterpret_cast<char*>(buffer + 1);
    buffer->spans = &buffer->first_span;
    buffer->capacity = buffer->inline_capacity = static_cast<std::uint32_t>(capacity);
    return buffer;
  }
  static Buffer* new_large_buffer(Heap& heap, std::size_t capacity);

  void reserve(std::size_t more) {
    if (more > buffer_->capacity - buffer_->size) grow(more);
  }
  void grow(std::size_t more);
  void reserve_spans(std::size_t more);
  void copy_spans(const Value& text);

  // The span is one of the text that is about to be appended.
  void add_span(OutsideSpan span) {
    if (buffer_->span_count == buffer_->span_capacity) [[unlikely]]
      reserve_spans(1);
    span.begin += buffer_->size;
    span.end += buffer_->size;
    buffer_->unsettled |= span.paged || span.form == Form::OwnJson;
    buffer_->spans[buffer_->span_count++] = span;
  }

  Buffer* buffer_;
  bool neutral_ = true;
};

Value make_text(Heap& heap, std::string_view text);

inline Value make_outside(Heap& heap, std::string_view text, Form form = Form::Plain) {
  TextBuilder builder(heap, text.size());
  builder.add_bytes(text);
  builder.mark_outside(form);
  return builder.finish();
}

// Like make_text, and quicker for the padded parts of other strings.
[[gnu::always_inline]] inline Value make_piece(Heap& heap, BlockText piece, bool outside, bool may_have_tags = true) {
  TextBuilder builder(heap, piece.size());
  builder.add_bytes(piece);
  if (outside) builder.mark_outside();
  return builder.finish(outside || !may_have_tags ||
                        piece.find(0, [](ByteBlock block) { return block == '<'; }) == piece.size());
}

inline Value make_text(Heap& heap, std::string_view text, bool outside) {
  return outside ? make_outside(heap, text) : make_text(heap, text);
}

inline bool is_all_outside(const Value& text) {
  return text.span_count() == 1 && text.spans()[0].end - text.spans()[0].begin == text.size();
}

// If this is false, a function may read the text's bytes as they are. Otherwise see escaping/marked_text.hpp.
[[gnu::always_inline]] inline bool may_be_unsettled(const Value& text) { return text.buffer().unsettled; }

// Two texts joined, in place where that is possible.
Value concatenate(Heap& heap, const Value& left, const Value& right);

// Text that lives outside any heap and may be shared between threads. It must outlive the values taken from it.
class ConstantText {
 public:
  explicit ConstantText(std::string text, bool neutral);
  ConstantText(std::string text, Form outside);
  ConstantText(const ConstantText&) = delete;
  ConstantText& operator=(const ConstantText&) = delete;

  Value value() const { return Value::adopt(buffer_, neutral_); }

 private:
  std::string text_;
  Buffer buffer_;
  bool neutral_;
};

Value empty_text();

}  // namespace scl
