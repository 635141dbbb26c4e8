#include "interp/vm/strings.hpp"

#include <algorithm>
#include <memory>

#include "interp/base/text.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxTextBytes = std::numeric_limits<std::uint32_t>::max() - 2 * Buffer::kSlack;

char* inline_bytes(Buffer& buffer) { return reinterpret_cast<char*>(&buffer + 1); }

void free_bytes(Buffer& buffer) {
  if (buffer.bytes != inline_bytes(buffer)) buffer.heap->give_back(buffer.bytes, buffer.capacity + Buffer::kSlack);
}

void free_spans(Buffer& buffer) {
  if (buffer.spans != &buffer.first_span) buffer.heap->give_back(buffer.spans, buffer.span_capacity * sizeof(Span));
}

}  // namespace

void free_buffer(Buffer& buffer) noexcept {
  free_bytes(buffer);
  free_spans(buffer);
  buffer.heap->give_back(&buffer, sizeof(Buffer) + buffer.inline_capacity + Buffer::kSlack);
}

Buffer* TextBuilder::new_buffer(Heap& heap, std::size_t capacity) {
  constexpr std::size_t kLargestInline = 16384;  // inline bytes stay allocated after the string outgrows them
  if (capacity > kMaxTextBytes) heap.out_of_memory();
  const std::size_t inline_capacity = capacity > kLargestInline ? 0 : capacity;
  heap.require(sizeof(Buffer) + capacity + std::size_t{2} * Buffer::kSlack);
  auto* buffer = std::construct_at(static_cast<Buffer*>(heap.take(sizeof(Buffer) + inline_capacity + Buffer::kSlack)));
  buffer->heap = &heap;
  buffer->bytes =
      inline_capacity == capacity ? inline_bytes(*buffer) : static_cast<char*>(heap.take(capacity + Buffer::kSlack));
  buffer->spans = &buffer->first_span;
  buffer->capacity = static_cast<std::uint32_t>(capacity);
  buffer->inline_capacity = static_cast<std::uint32_t>(inline_capacity);
  return buffer;
}

void TextBuilder::grow(std::size_t more) {
  Buffer& buffer = *buffer_;
  Heap& heap = *buffer.heap;
  const std::size_t needed = buffer.size + more;
  if (needed > kMaxTextBytes) heap.out_of_memory();
  // Near the limit, doubling would refuse a string that fits.
  const std::size_t roomy = std::min({std::max<std::size_t>(2 * needed, 176), kMaxTextBytes, heap.available() / 2});
  const std::size_t capacity = std::max(roomy, std::min(needed + needed / 16, kMaxTextBytes));
  auto* bytes = static_cast<char*>(heap.take(capacity + Buffer::kSlack));
  std::memcpy(bytes, buffer.bytes, buffer.size);
  free_bytes(buffer);
  buffer.bytes = bytes;
  buffer.capacity = static_cast<std::uint32_t>(capacity);
}

// `origin` is the offset, among the spans, of the text that is about to be appended.
void TextBuilder::copy_spans(std::span<const Span> spans, std::uint32_t origin) {
  Buffer& buffer = *buffer_;
  const std::size_t count = buffer.span_count + spans.size();
  if (count > Value::kMaxSpans) buffer.heap->out_of_memory();
  const bool fits = count <= buffer.span_capacity;
  Span* target = fits ? buffer.spans : static_cast<Span*>(buffer.heap->take(2 * count * sizeof(Span)));
  std::ranges::transform(spans, target + buffer.span_count, [&](Span span) {
    span.begin += buffer.size - origin;
    span.end += buffer.size - origin;
    return span;
  });
  if (!fits) {  // only now, as `spans` may be this buffer's own
    std::copy_n(buffer.spans, buffer.span_count, target);
    free_spans(buffer);
    buffer.spans = target;
    buffer.span_capacity = static_cast<std::uint32_t>(2 * count);
  }
  buffer.span_count = static_cast<std::uint32_t>(count);
}

void TextBuilder::add_outside(std::string_view text, Form form) {
  reserve(text.size());
  const Span span{0, static_cast<std::uint32_t>(text.size()), form, false};
  copy_spans({&span, 1}, 0);
  add_bytes(text);
}

void TextBuilder::add_part(const Value& text, std::size_t begin, std::size_t end) {
  reserve(end - begin);
  const std::span<const Span> spans = text.spans();
  for (auto span = std::ranges::lower_bound(spans, begin, {}, &Span::end); span != spans.end() && span->begin <= end;
       ++span) {
    Span part = *span;
    part.begin = std::max(part.begin, static_cast<std::uint32_t>(begin));
    part.end = std::min(part.end, static_cast<std::uint32_t>(end));
    if (part.end - part.begin != span->end - span->begin) part.form = Form::Plain;
    if (part.begin < part.end || span->begin == span->end) copy_spans({&part, 1}, static_cast<std::uint32_t>(begin));
  }
  add_bytes(text.text().substr(begin, end - begin));
  neutral_ = false;
}

void TextBuilder::mark_paged() {
  for (Span& span : std::span(buffer_->spans, buffer_->span_count)) span.paged = true;
}

Value make_text(Heap& heap, std::string_view text) {
  TextBuilder builder(heap, text.size());
  builder.add(text);
  return builder.finish();
}

Value make_outside(Heap& heap, std::string_view text, Form form) {
  TextBuilder builder(heap, text.size());
  builder.add_outside(text, form);
  return builder.finish();
}

Value concatenate(Heap& heap, const Value& left, const Value& right) {
  const bool in_place = TextBuilder::can_extend(left);
  TextBuilder builder = in_place ? TextBuilder(left) : TextBuilder(heap, std::size_t{left.size()} + right.size());
  if (!in_place) builder.add(left);
  builder.add(right);
  return builder.finish();
}

ConstantText::ConstantText(std::string text, bool neutral) : text_(std::move(text)), neutral_(neutral) {
  buffer_.size = buffer_.capacity = static_cast<std::uint32_t>(text_.size());
  text_.append(Buffer::kSlack, '\0');
  text_.shrink_to_fit();
  buffer_.bytes = text_.data();
  buffer_.spans = &buffer_.first_span;
}

ConstantText::ConstantText(std::string text, Form outside) : ConstantText(std::move(text), true) {
  buffer_.first_span = {0, buffer_.size, outside, false};
  buffer_.span_count = 1;
}

Value empty_text() {
  static const ConstantText empty("", true);
  return empty.value();
}

}  // namespace scl
