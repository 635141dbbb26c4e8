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
    constexpr std::size_t kMaxDigits = 20;
    reserve(kMaxDigits);
    char* target = buffer_->bytes + buffer_->size;
    buffer_->size += static_cast<std::uint32_t>(std::to_chars(target, target + kMaxDigits, number).ptr - target);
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
  static Buffer* new_buffer(Heap& heap, std::size_t capacity);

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
