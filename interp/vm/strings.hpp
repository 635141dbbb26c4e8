// Making strings, with exact track of which parts are outside text.
#pragma once

#include <charconv>
#include <cstring>
#include <string>

#include "interp/vm/heap.hpp"
#include "interp/vm/value.hpp"

namespace scl {

void free_buffer(Buffer& buffer) noexcept;

// Builds one string by appending. Growth is charged to the heap, so any append may throw.
class TextBuilder {
 public:
  explicit TextBuilder(Heap& heap, std::size_t capacity = 48) : buffer_(new_buffer(heap, capacity)) {}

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
  ~TextBuilder() {
    if (buffer_ != nullptr && --buffer_->references == 0) free_buffer(*buffer_);
  }

  // Text, keeping its marks.
  void add(const Value& text) {
    const std::uint32_t size = text.size();
    reserve(size);
    if (text.has_outside()) copy_spans(text.spans(), 0);
    char* target = buffer_->bytes + buffer_->size;
    if (size <= Buffer::kSlack) {
      std::memmove(target, text.buffer().bytes, Buffer::kSlack);  // a fixed size needs no call
    } else {
      std::memcpy(target, text.buffer().bytes, size);
    }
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

  void add_outside(std::string_view text, Form form = Form::Plain);

  // Bytes `begin` to `end` of the text, with the marks among them.
  void add_part(const Value& text, std::size_t begin, std::size_t end);

  // Marks all outside text so far as part of a page.
  void mark_paged();

  std::size_t size() const { return buffer_->size; }
  Value finish() { return finish(neutral_); }
  Value finish(bool neutral) { return Value::adopt(*std::exchange(buffer_, nullptr), neutral); }

 private:
  static constexpr int kMaxDigits = 20;

  static Buffer* new_buffer(Heap& heap, std::size_t capacity);

  // Up to four digits are split in the lanes of one word, with no branch on their number.
  [[gnu::always_inline]] static char* write_integer(char* target, std::int64_t number) {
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

  void reserve(std::size_t more) {
    if (more > buffer_->capacity - buffer_->size) grow(more);
  }
  void add_bytes(std::string_view text) {
    reserve(text.size());
    text.copy(buffer_->bytes + buffer_->size, text.size());
    buffer_->size += static_cast<std::uint32_t>(text.size());
  }
  void grow(std::size_t more);
  void copy_spans(std::span<const Span> spans, std::uint32_t origin);

  Buffer* buffer_;
  bool neutral_ = true;
};

Value make_text(Heap& heap, std::string_view text);
Value make_outside(Heap& heap, std::string_view text, Form form = Form::Plain);

inline Value make_text(Heap& heap, std::string_view text, bool outside) {
  return outside ? make_outside(heap, text) : make_text(heap, text);
}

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
