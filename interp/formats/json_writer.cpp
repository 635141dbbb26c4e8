#include <charconv>
#include <cmath>

#include "interp/base/error.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/escaping/escapes.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/decimal.hpp"

namespace scl {
namespace {

class JsonWriter {
 public:
  JsonWriter(Heap& heap, JsonText& json) : heap_(heap), json_(json), out_(json.text) {}

  [[gnu::always_inline]] void write(const Value& value, std::size_t depth) {
    if (out_.size() + value.size() >= next_check_) check_limits(value);
    switch (value.kind()) {
      case Kind::Unset:
      case Kind::Null: return out_.put("null");
      case Kind::Bool: return value.as_bool() ? out_.put("true") : out_.put("false");
      case Kind::Integer: {
        char* const first = out_.room(kMaxDigits);
        return out_.advance(static_cast<std::size_t>(write_integer(first, value.as_integer()) - first));
      }
      case Kind::Decimal:
      case Kind::Real: return write_fraction(value);
      case Kind::Text: return write_text(value);
      case Kind::List: return write_list(value.as_list(), deeper(depth));
      case Kind::Map: return write_map(value.as_map(), deeper(depth));
      default: refuse(value);
    }
  }

 private:
  [[gnu::noinline]] void check_limits(const Value& next) {
    constexpr std::size_t kBytesBetweenChecks = 16384;
    heap_.deadline().check();
    const std::size_t size = out_.size() + (next.is_text() ? next.size() : 0);
    heap_.require(size);
    next_check_ = size + kBytesBetweenChecks;
  }

  static std::size_t deeper(std::size_t depth) {
    if (depth == kMaxDataDepth) {
      fail(fmt::format("the data is nested more than {} levels deep", kMaxDataDepth),
           "look for a list or map that contains itself");
    }
    return depth + 1;
  }

  [[noreturn]] static void refuse(const Value& value) {
    fail(describe(value) + " cannot be written as JSON", "use text, numbers, lists and maps");
  }

  [[gnu::noinline]] void write_fraction(const Value& number) {
    if (number.is_decimal()) return out_.put(number.as_decimal().text());
    out_.put(std::isfinite(number.as_real()) ? shortest_text(number.as_real()) : "null");
  }

  // Most keys and many values are short, and have nothing to escape.
  [[gnu::always_inline]] void write_text(const Value& text) {
    json_.has_outside |= text.has_outside() && !may_be_unsettled(text);
    const ByteBlock block = text.blocks().block_at(0);
    const std::size_t size = text.size();
    if (first_of(special_in_json(block)) < size || may_be_unsettled(text)) return write_any_text(text);
    char* const target = out_.room(kBlockBytes + 2);
    out_.advance(size + 2);
    store_block(target + 1, block);
    target[0] = target[size + 1] = '"';
  }

  [[gnu::noinline]] void write_any_text(const Value& text) {
    if (!may_be_unsettled(text)) return append_json_string(out_, text.blocks());
    const Value settled = escape_pages(heap_, text);
    json_.has_outside |= settled.has_outside();
    append_json_string(out_, settled.blocks());
  }

  [[gnu::noinline]] void write_other_key(const Value& key) { write(key, 0); }

  void write_list(const List& list, std::size_t depth) {
    out_.put('[');
    for (const Value& item : list.items) {
      if (&item != list.items.data()) out_.put(',');
      write(item, depth);
    }
    out_.put(']');
  }

  void write_map(const Map& map, std::size_t depth) {
    out_.put('{');
    for (const Map::Entry& entry : map.entries()) {
      if (&entry != map.entries().data()) out_.put(',');
      if (entry.key.is_text()) {
        write_text(entry.key);
      } else {
        out_.put('"');
        write_other_key(entry.key);
        out_.put('"');
      }
      out_.put(':');
      write(entry.value, depth);
    }
    out_.put('}');
  }

  Heap& heap_;
  JsonText& json_;
  Appender out_;
  std::size_t next_check_ = 0;
};

}  // namespace

JsonText write_json(Heap& heap, const Value& value) {
  JsonText json;
  JsonWriter(heap, json).write(value, 0);
  return json;
}

// For numbers of everyday sizes, fmt gives the same text more slowly.
std::string shortest_text(double number) {
  if (std::isnan(number) || std::abs(number) < 1e-4 || std::abs(number) >= 1e15) return fmt::format("{}", number);
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), number, std::chars_format::fixed).ptr};
}

}  // namespace scl
