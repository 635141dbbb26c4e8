#include "interp/vm/strings.hpp"

#include <algorithm>
#include <memory>

#include "interp/base/text.hpp"
#include "interp/vm/text_notes.hpp"

namespace scl {
namespace {

constexpr std::size_t kMaxTextBytes = std::numeric_limits<std::uint32_t>::max() - 2 * Buffer::kSlack;

char* inline_bytes(Buffer& buffer) { return reinterpret_cast<char*>(&buffer + 1); }

void free_bytes(Buffer& buffer) {
  if (buffer.bytes != inline_bytes(buffer)) buffer.heap->give_back(buffer.bytes, buffer.capacity + Buffer::kSlack);
}

void free_spans(Buffer& buffer) {
  if (buffer.spans != &buffer.first_span)
    buffer.heap->give_back(buffer.spans, buffer.span_capacity * sizeof(OutsideSpan));
}

[[gnu::noinline]] void free_grown(Buffer& buffer) noexcept {
  if (buffer.noted) buffer.heap->notes().forget(buffer);
  free_bytes(buffer);
  free_spans(buffer);
  buffer.heap->give_back(&buffer, sizeof(Buffer) + buffer.inline_capacity + Buffer::kSlack);
}

}  // namespace

void free_buffer(Buffer& buffer) noexcept {
  if (buffer.noted || buffer.capacity != buffer.inline_capacity || buffer.span_capacity > 1) [[unlikely]]
    return free_grown(buffer);
  buffer.heap->give_back(&buffer, sizeof(Buffer) + buffer.inline_capacity + Buffer::kSlack);
}

Buffer* TextBuilder::new_large_buffer(Heap& heap, std::size_t capacity) {
  if (capacity > kMaxTextBytes) heap.out_of_memory();
  TextBuilder builder(heap, 0);
  builder.buffer_->bytes = static_cast<char*>(heap.take(capacity + Buffer::kSlack));
  builder.buffer_->capacity = static_cast<std::uint32_t>(capacity);
  return std::exchange(builder.buffer_, nullptr);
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

void TextBuilder::reserve_spans(std::size_t more) {
  constexpr std::size_t kLeastSpans = 4;
  Buffer& buffer = *buffer_;
  const std::size_t count = buffer.span_count + more;
  if (count <= buffer.span_capacity) return;
  if (count > Value::kMaxSpans) buffer.heap->out_of_memory();
  const std::size_t capacity =
      std::min<std::size_t>(std::max({count, std::size_t{2} * buffer.span_count, kLeastSpans}), Value::kMaxSpans);
  auto* spans = static_cast<OutsideSpan*>(buffer.heap->take(capacity * sizeof(OutsideSpan)));
  std::copy_n(buffer.spans, buffer.span_count, spans);
  free_spans(buffer);
  buffer.spans = spans;
  buffer.span_capacity = static_cast<std::uint32_t>(capacity);
}

// The spans of a text that is about to be appended, and that may share this buffer.
void TextBuilder::copy_spans(const Value& text) {
  reserve_spans(text.span_count());
  Buffer& buffer = *buffer_;
  std::ranges::transform(text.spans(), buffer.spans + buffer.span_count, [offset = buffer.size](OutsideSpan span) {
    span.begin += offset;
    span.end += offset;
    return span;
  });
  buffer.span_count += text.span_count();
  buffer.unsettled = buffer.unsettled || text.buffer().unsettled;
}

void TextBuilder::add_outside(std::string_view text, Form form, LandmarkId landmark) {
  reserve(text.size());
  add_span({0, static_cast<std::uint32_t>(text.size()), form, false, landmark});
  add_bytes(text);
}

void TextBuilder::add_part(const Value& text, std::size_t begin, std::size_t end) {
  reserve(end - begin);
  const std::span<const OutsideSpan> spans = text.spans();
  for (auto span = std::ranges::lower_bound(spans, begin, {}, &OutsideSpan::end);
       span != spans.end() && span->begin <= end; ++span) {
    OutsideSpan part = *span;
    part.begin = std::max(part.begin, static_cast<std::uint32_t>(begin));
    part.end = std::min(part.end, static_cast<std::uint32_t>(end));
    const bool cut = part.end - part.begin != span->end - span->begin;
    if (cut && part.form == Form::OwnJson) continue;
    if (cut) part.form = Form::Plain;
    part.begin -= static_cast<std::uint32_t>(begin);
    part.end -= static_cast<std::uint32_t>(begin);
    if (part.begin < part.end || span->begin == span->end) add_span(part);
  }
  add_bytes(text.text().substr(begin, end - begin));
  neutral_ = false;
}

void TextBuilder::mark_paged() {
  for (OutsideSpan& span : std::span(buffer_->spans, buffer_->span_count)) span.paged = true;
  buffer_->unsettled = true;
}

Value make_text(Heap& heap, std::string_view text) {
  TextBuilder builder(heap, text.size());
  builder.add(text);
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
