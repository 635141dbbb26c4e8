// JSON as RFC 8259 has it, read straight into values on the heap, so that the memory limit holds.
#include <bitset>
#include <charconv>
#include <cmath>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/long_decimal.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

constexpr std::size_t kKeptKeys = 256;
constexpr std::size_t kLargestUsualSize = 24;
constexpr std::string_view kUsualHint = "keys and strings need double quotes, and no comma may follow the last item";

// The reader has a copy of the text with a block of NUL bytes after it. No JSON holds one, so every loop stops there.
class JsonReader {
 public:
  JsonReader(Heap& heap, std::string_view text, bool exact) : heap_(heap), exact_(exact) {
    text_.reserve(text.size() + kBlockBytes);
    at_ = text_.append(text).append(kBlockBytes, '\0').data();
    end_ = at_ + text.size();
  }

  Value document() {
    Value result = value(0);
    next_token();
    if (at_ != end_) refuse("the end of the text");
    return result;
  }

 private:
  char peek() const { return *at_; }

  bool accept(char c) {
    if (peek() != c) return false;
    ++at_;
    return true;
  }

  template <typename Test>
  [[gnu::always_inline]] static const char* first_from(const char* from, Test test) {
    for (;; from += kBlockBytes) {
      if (const unsigned bits = bits_of(test(load_block(from))); bits != 0) return from + std::countr_zero(bits);
    }
  }

  // The first byte after any white space.
  [[gnu::always_inline]] char next_token() {
    if (peek() > ' ' || (accept(' ') && peek() > ' ')) [[likely]]
      return peek();
    at_ = first_from(
        at_, [](ByteBlock block) { return (block != ' ') & (block != '\n') & (block != '\t') & (block != '\r'); });
    return peek();
  }

  [[gnu::always_inline]] Value value(std::size_t depth) {
    switch (next_token()) {
      case '"': return make_piece(heap_, string(), true);
      case '{': return object(depth);
      case '[': return array(depth);
      case 't': return word("true", Value::boolean(true));
      case 'f': return word("false", Value::boolean(false));
      case 'n': return word("null", Value::null());
      default: return number();
    }
  }

  [[gnu::always_inline]] Value word(std::string_view spelling, Value meaning) {
    if (std::string_view(at_, spelling.size()) != spelling) refuse("a value");
    at_ += spelling.size();
    return meaning;
  }

  // Moves past the opener, and says whether there is an item.
  [[gnu::always_inline]] bool open(std::size_t depth, char closer) {
    if (depth == kMaxDataDepth) refuse_depth();
    ++at_;
    next_token();
    return !accept(closer);
  }

  // Moves past the comma or the closer, and says whether there is another item.
  [[gnu::always_inline]] bool goes_on(char closer) {
    next_token();
    if (accept(',')) return true;
    if (!accept(closer)) refuse(closer == ']' ? "',' or ']'" : "',' or '}'");
    return false;
  }

  [[gnu::noinline]] Value array(std::size_t depth) {
    Value list = make_list(heap_);
    for (bool more = open(depth, ']'); more; more = goes_on(']')) push(list, value(depth + 1));
    return list;
  }

  // Objects that start with the same key tend to be of the same size.
  [[gnu::noinline]] Value object(std::size_t depth) {
    if (!open(depth, '}')) return make_map(heap_);
    std::size_t number = read_key();
    std::uint8_t& usual_size = usual_sizes_[number];
    Value result = make_map(heap_, usual_size);
    Map& map = result.as_map();
    for (std::bitset<kKeptKeys> seen;; number = read_key()) {
      Value key = keys_[number];
      next_token();
      if (!accept(':')) refuse("':'");
      Value item = value(depth + 1);
      seen[number] ? map.set(key, std::move(item)) : map.add(std::move(key), std::move(item));
      seen[number] = true;
      if (!goes_on('}')) break;
    }
    usual_size = static_cast<std::uint8_t>(std::min(map.size(), kLargestUsualSize));
    return result;
  }

  // The same few keys come again and again, so they are kept by a hash and shared. Returns this one's place in `keys_`.
  [[gnu::always_inline]] std::size_t read_key() {
    if (next_token() != '"') refuse("a key in double quotes");
    const BlockText name = string();
    const ByteBlock start = name.block_at(0) & first_bytes(std::min(name.size(), kBlockBytes));
    const auto halves = std::bit_cast<std::array<std::uint64_t, 2>>(start);
    const std::size_t number = (halves[0] + halves[1] * 31 + name.size()) * 0x9E3779B97F4A7C15U >> 56;
    Value& known = keys_[number];
    const bool same = known.size() == name.size() && known.is_text() &&
                      (name.size() <= kBlockBytes ? first_of(known.blocks().block_at(0) != start) >= name.size()
                                                  : known.text() == name.view());
    if (!same) known = make_outside(heap_, name.view());
    return number;
  }

  [[gnu::always_inline]] void skip_plain() {
    at_ = first_from(at_, [](ByteBlock block) { return (block == '"') | (block == '\\') | within(block, 0, 31); });
  }

  // The result lasts until the next string is read.
  [[gnu::always_inline]] BlockText string() {
    const char* const begin = ++at_;
    skip_plain();
    if (peek() == '"') [[likely]]
      return {{begin, at_++}, true};
    return string_with_escapes(begin);
  }

  [[gnu::noinline]] BlockText string_with_escapes(const char* begin) {
    decoded_.assign(begin, at_);
    while (!accept('"')) {
      if (!accept('\\')) refuse("a closing quote", "write a line end in a string as \\n, and a tab as \\t");
      read_escape();
      begin = at_;
      skip_plain();
      decoded_.append(begin, at_);
    }
    return {decoded_};
  }

  void read_escape() {
    constexpr std::string_view kLetters = "\"\\/nrtbf";
    constexpr std::string_view kMeanings = "\"\\/\n\r\t\b\f";
    constexpr std::string_view kPairHint = "\\uD800 to \\uDBFF must come straight before \\uDC00 to \\uDFFF";
    if (!accept('u')) {
      const std::size_t which = kLetters.find(peek());
      if (which == kNowhere) refuse("an escape", "write a backslash as \\\\");
      decoded_ += kMeanings[which];
      ++at_;
      return;
    }
    char32_t character = code_unit();
    if (character >= 0xD800 && character <= 0xDFFF) {
      const char32_t low = character <= 0xDBFF && accept('\\') && accept('u') ? code_unit() : 0;
      if (low < 0xDC00 || low > 0xDFFF) refuse("the other half of a surrogate pair", kPairHint);
      character = 0x10000 + ((character - 0xD800) << 10) + (low - 0xDC00);
    }
    append_character(decoded_, character);
  }

  char32_t code_unit() {
    char32_t unit = 0;
    for (int count = 0; count < 4; ++count, ++at_) {
      if (hex_value(peek()) < 0) refuse("a hexadecimal digit", "\\u takes four of them");
      unit = unit * 16 + static_cast<char32_t>(hex_value(peek()));
    }
    return unit;
  }

  void digits() {
    if (!is_digit(peek())) refuse("a digit", "write numbers such as 12, -0.5 and 1e3");
    while (is_digit(peek())) ++at_;
  }

  Value number() {
    constexpr std::ptrdiff_t kSafeDigits = 18;
    const char* const begin = at_;
    const bool negative = accept('-');
    if (!is_digit(peek())) refuse(negative ? "a digit" : "a value");
    std::uint64_t size = 0;
    if (!accept('0')) {
      for (; is_digit(peek()); ++at_) size = size * 10 + static_cast<std::uint64_t>(peek() - '0');
    }
    if (peek() == '.' || to_lower(peek()) == 'e') return real(begin);
    if (at_ - begin <= kSafeDigits) return Value::integer(static_cast<std::int64_t>(negative ? 0 - size : size));
    const std::string_view written(begin, at_);
    const std::optional<std::int64_t> integer = parse_integer(written);
    return integer ? Value::integer(*integer) : make_outside(heap_, written, Form::Json);  // it keeps its digits
  }

  [[gnu::noinline]] Value real(const char* begin) {
    if (accept('.')) digits();
    if (accept('e') || accept('E')) {
      if (!accept('+')) accept('-');
      digits();
    }
    if (const auto decimal = exact_ ? Decimal::parse({begin, at_}) : std::nullopt) return Value::decimal(*decimal);
    double result = 0;
    if (std::from_chars(begin, at_, result).ec == std::errc()) {
      const bool may_keep_more = exact_ && std::abs(result) > 1e-10 && std::abs(result) < 1e26;  // than 17 digits
      const auto rounded = may_keep_more ? decimal_nearer_than({begin, at_}, shortest_text(result)) : std::nullopt;
      return rounded ? Value::decimal(*rounded) : Value::real(result);
    }
    result = parse_decimal({begin, at_}).value_or(0);
    if (std::isfinite(result)) return Value::real(result);
    at_ = begin;
    refuse("a number below 1.8e308", "put it in quotes");
  }

  [[noreturn]] static void refuse_depth() {
    fail(Fault::Data, fmt::format("the JSON is nested more than {} levels deep", kMaxDataDepth), "flatten the data");
  }

  [[noreturn]] void refuse(std::string_view wanted, std::string_view hint = kUsualHint) const {
    constexpr std::size_t kShownCharacters = 20;
    std::string_view rest(at_, end_);
    if (rest.starts_with("\xE2\x80")) hint = "use straight quotes (\"), not curly ones";
    if (has(rest, '\0')) fail(Fault::Data, "the JSON holds a NUL byte", "save it as UTF-8");
    rest = rest.substr(0, character_offset(rest, kShownCharacters));
    fail(Fault::Data,
         fmt::format("JSON line {}: expected {}, but found {}", std::count(text_.data(), at_, '\n') + 1, wanted,
                     rest.empty() ? "the end of the text" : quote(rest)),
         std::string(hint));
  }

  Heap& heap_;
  bool exact_;
  std::string text_;
  const char* at_;
  const char* end_;
  std::array<Value, kKeptKeys> keys_;
  std::array<std::uint8_t, kKeptKeys> usual_sizes_{};
  std::string decoded_;
};

}  // namespace

Value parse_json(Heap& heap, std::string_view text, bool exact) { return JsonReader(heap, text, exact).document(); }

}  // namespace scl
