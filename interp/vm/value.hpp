// A script's value: sixteen bytes, with text, lists and maps counted by reference.
// Values never cross threads, except constants, which are not counted.
#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include "interp/base/block.hpp"

namespace scl {

class Heap;
struct Builtin;
struct Decimal;
struct List;
class Map;
struct Routine;

enum class Kind : std::uint8_t {
  Unset,
  Null,
  Bool,
  Integer,
  Decimal,
  Real,
  Function,
  Builtin,
  Text,
  List,
  Map,
  Object
};

// What is known about a piece of outside text.
enum class Form : std::uint8_t {
  Plain,
  Json,           // a whole JSON value
  Encoded,        // percent-encoded
  PartlyEncoded,  // each of its percent signs begins an escape
  Markup,         // a balanced, harmless HTML fragment that we generated from it
  Xml,            // the same for XML
  OwnJson,        // JSON of the author's own values: it is marked only so that an attribute can hold it
};

// The number by which a thread knows one state of the HTML scanner (see escaping/landmarks.hpp).
using LandmarkId = std::uint16_t;
constexpr LandmarkId kAtRest = 0;           // between the elements of an HTML page
constexpr LandmarkId kNoLandmark = 0xFFFF;  // the state must be found from the text before it

// A part of a string that is outside text. It may be empty: an empty value still needs quotes in a script.
struct OutsideSpan {
  std::uint32_t begin;
  std::uint32_t end;
  Form form;
  bool paged;                     // it went through makepage, so it is escaped wherever it goes
  LandmarkId landmark = kAtRest;  // where in a page it begins; this holds only while its string is neutral
};

struct Cell {
  std::uint32_t references = 1;
  Kind kind = Kind::Text;
  bool unsettled = false;  // of a buffer: one of its spans may be paged, or be OwnJson
  bool noted = false;      // of a buffer: the heap's TextNotes have an entry for it
  Heap* heap = nullptr;
};

// The storage of strings. It only ever grows, and each string is a prefix of one. So the string that reaches its
// buffer's end can be extended in place, whoever else holds it, and `s = s . x` in a loop is linear.
struct Buffer : Cell {
  static constexpr std::uint32_t kSlack = kBlockBytes;  // readable and writable bytes past `capacity`

  char* bytes = nullptr;
  OutsideSpan* spans = nullptr;
  std::uint32_t size = 0;
  std::uint32_t capacity = 0;
  std::uint32_t span_count = 0;
  std::uint32_t span_capacity = 1;
  std::uint32_t inline_capacity = 0;
  OutsideSpan first_span{};
};

class Value {
 public:
  static constexpr std::uint32_t kMaxSpans = (1U << 24) - 1;

  constexpr Value() = default;
  Value(const Value& other) : head_(other.head_), bits_(other.bits_) { retain(); }
  Value(Value&& other) noexcept : head_(std::exchange(other.head_, 0)), bits_(other.bits_) {}
  [[gnu::always_inline]] ~Value() { release(); }

  [[gnu::always_inline]] Value& operator=(
      const Value& other) {  // NOLINT(bugprone-unhandled-self-assignment): it retains first
    other.retain();
    replace(other.head_, other.bits_);
    return *this;
  }
  [[gnu::always_inline]] Value& operator=(Value&& other) noexcept {
    const std::uint64_t head = std::exchange(other.head_, 0);
    replace(head, other.bits_);
    return *this;
  }
  void swap(Value& other) noexcept {
    std::swap(head_, other.head_);
    std::swap(bits_, other.bits_);
  }
  void reset() {
    release();
    head_ = 0;
  }

  [[gnu::always_inline]] void set_integer(std::int64_t value) {
    replace(static_cast<std::uint64_t>(Kind::Integer), static_cast<std::uint64_t>(value));
  }

  // Whether any of four neighbouring values is counted, with one branch.
  static bool any_counted(const Value* four) {
    return ((four[0].head_ | four[1].head_ | four[2].head_ | four[3].head_) & kCounted) != 0;
  }

  static Value null() { return {Kind::Null, 0}; }
  static Value boolean(bool value) { return {Kind::Bool, value ? 1U : 0U}; }
  static Value integer(std::int64_t value) { return {Kind::Integer, static_cast<std::uint64_t>(value)}; }
  static Value count(std::size_t value) { return {Kind::Integer, value}; }
  static Value real(double value) { return {Kind::Real, std::bit_cast<std::uint64_t>(value)}; }
  static Value decimal(Decimal number);  // an integer, if it has no places and fits one
  static Value function(const Routine* routine) { return {Kind::Function, std::bit_cast<std::uint64_t>(routine)}; }
  static Value builtin(const Builtin* builtin) { return {Kind::Builtin, std::bit_cast<std::uint64_t>(builtin)}; }

  // Takes over one reference to a list or map.
  static Value adopt(Kind kind, Cell* cell) {
    Value value(kind, std::bit_cast<std::uint64_t>(cell));
    value.head_ |= kCounted;
    return value;
  }

  // All that `buffer` holds now. Takes over one reference, unless the buffer is a constant's.
  static Value adopt(const Buffer& buffer, bool neutral) {
    Value value(Kind::Text, std::bit_cast<std::uint64_t>(&buffer));
    value.head_ |= (buffer.heap != nullptr ? kCounted : 0) | (neutral ? kNeutral : 0) |
                   (std::uint64_t{buffer.span_count} << 8) | (std::uint64_t{buffer.size} << 32);
    return value;
  }

  Kind kind() const { return static_cast<Kind>(head_ & kKindBits); }
  bool is_unset() const { return head_ == 0; }
  bool is_null() const { return kind() <= Kind::Null; }
  bool is_bool() const { return is(Kind::Bool); }
  bool is_integer() const { return is(Kind::Integer); }
  bool is_real() const { return is(Kind::Real); }
  bool is_decimal() const { return kind() == Kind::Decimal; }
  bool is_number() const { return is_integer() || is_real() || is_decimal(); }
  bool is_function() const { return is(Kind::Function); }
  bool is_text() const { return kind() == Kind::Text; }
  bool is_list() const { return kind() == Kind::List; }
  bool is_map() const { return kind() == Kind::Map; }
  bool is_object() const { return kind() == Kind::Object; }
  bool is_container() const { return kind() >= Kind::List; }
  bool is_counted() const { return (head_ & kCounted) != 0; }

  bool as_bool() const { return bits_ != 0; }
  std::int64_t as_integer() const { return static_cast<std::int64_t>(bits_); }
  double as_real() const { return std::bit_cast<double>(bits_); }
  Decimal as_decimal() const;  // of a decimal or an integer
  double as_number() const {
    if (is_decimal()) return nearest_real();
    return is_real() ? as_real() : static_cast<double>(as_integer());
  }
  const Routine& as_function() const { return *std::bit_cast<const Routine*>(bits_); }
  const Builtin& as_builtin() const { return *std::bit_cast<const Builtin*>(bits_); }
  List& as_list() const { return *std::bit_cast<List*>(bits_); }
  Map& as_map() const { return *std::bit_cast<Map*>(bits_); }  // also an object's members
  Cell& cell() const { return *std::bit_cast<Cell*>(bits_); }
  bool same_as(const Value& other) const { return head_ == other.head_ && bits_ == other.bits_; }

  // The rest is for text. Views last until the next concatenation that starts with this string.
  Buffer& buffer() const { return *std::bit_cast<Buffer*>(bits_); }
  std::uint32_t size() const { return static_cast<std::uint32_t>(head_ >> 32); }
  std::uint32_t span_count() const { return static_cast<std::uint32_t>(head_) >> 8; }
  std::string_view text() const { return {buffer().bytes, size()}; }
  std::string_view text(const OutsideSpan& span) const { return {buffer().bytes + span.begin, span.end - span.begin}; }
  BlockText blocks() const { return {text(), true}; }
  BlockText blocks(std::size_t begin, std::size_t end) const { return {{buffer().bytes + begin, end - begin}, true}; }
  std::span<const OutsideSpan> spans() const { return {buffer().spans, span_count()}; }
  bool has_outside() const { return span_count() != 0; }  // false for all but text

  // Whether this text and the other value, of any kind, are the same bytes.
  [[gnu::always_inline]] bool has_text_of(const Value& other) const {
    if (((head_ ^ other.head_) & (kSizeBits | kKindBits)) != 0) return false;
    if (bits_ == other.bits_) return true;
    if (size() > kBlockBytes) return std::memcmp(buffer().bytes, other.buffer().bytes, size()) == 0;
    return first_of(load_block(buffer().bytes) != load_block(other.buffer().bytes)) >= size();
  }

  bool is_short_own_text() const {
    return (head_ & ~(kCounted | kNeutral | (std::uint64_t{Buffer::kSlack - 1} << 32))) ==
           static_cast<std::uint64_t>(Kind::Text);
  }

  // Placed between elements of a page, this text ends between elements, and its spans begin at their landmarks.
  // Such text is escaped without scanning it. False only means "not known".
  bool is_neutral() const { return (head_ & kNeutral) != 0; }

 private:
  friend class TextBuilder;

  // The head: kind (4 bits), flags (4), span count (24), size (32). In place of a size, a decimal has its
  // places (8) and the top of its digits (24).
  static constexpr std::uint64_t kKindBits = 0x0F;
  static constexpr std::uint64_t kSizeBits = 0xFFFFFFFF00000000;
  static constexpr std::uint64_t kCounted = 0x10;
  static constexpr std::uint64_t kNeutral = 0x20;

  Value(Kind kind, std::uint64_t bits) : head_(static_cast<std::uint64_t>(kind)), bits_(bits) {}
  double nearest_real() const;
  bool is(Kind kind) const { return head_ == static_cast<std::uint64_t>(kind); }

  void lengthen(std::uint32_t size, bool still_neutral) {
    head_ = (head_ & (still_neutral ? 0xFFFFFFFF : 0xFFFFFFFF & ~kNeutral)) | std::uint64_t{size} << 32;
  }
  // These call no member: where the compiler did not inline one, every value would have to live in memory.
  [[gnu::always_inline]] void retain() const {
    if ((head_ & kCounted) != 0) ++cell_at(bits_).references;
  }
  [[gnu::always_inline]] void release() const { release(head_, bits_); }
  [[gnu::always_inline]] static void release(std::uint64_t head, std::uint64_t bits) {
    if ((head & kCounted) != 0 && --cell_at(bits).references == 0) [[unlikely]]
      destroy(cell_at(bits));
  }
  [[gnu::always_inline]] static Cell& cell_at(std::uint64_t bits) { return *__builtin_bit_cast(Cell*, bits); }

  // The old value goes last, so that nothing need be kept across the call that frees it.
  [[gnu::always_inline]] void replace(std::uint64_t head, std::uint64_t bits) {
    const std::uint64_t old_head = head_;
    const std::uint64_t old_bits = bits_;
    head_ = head;
    bits_ = bits;
    release(old_head, old_bits);
  }
  [[gnu::noinline]] static void destroy(Cell& cell) noexcept;

  std::uint64_t head_ = 0;
  std::uint64_t bits_ = 0;
};

// For messages: "a list", "the number 3", "the text 'abc'".
std::string describe(const Value& value);

}  // namespace scl
