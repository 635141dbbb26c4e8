#include "interp/library/support.hpp"

#include <cmath>

#include "interp/base/paths.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/formats/json.hpp"
#include "interp/host/host.hpp"
#include "interp/vm/long_decimal.hpp"
#include "interp/warnings/run/run_warnings.hpp"

namespace scl {
namespace {

// Most reals are prices, and those need no trip through their text.
std::optional<Decimal> decimal_of(double real) {
  const std::int64_t cents =
      std::abs(real) < 1e12 ? static_cast<std::int64_t>(real * 100 + (real < 0 ? -0.5 : 0.5)) : 0;
  if (static_cast<double>(cents) / 100 != real) return Decimal::parse(shortest_text(real));
  if (cents % 10 != 0) return Decimal{cents, 2};
  return cents % 100 != 0 ? Decimal{cents / 10, 1} : Decimal{cents / 100, 0};
}

std::optional<std::int64_t> whole_number(const Value& value) {
  if (value.is_integer()) return value.as_integer();
  return value.is_text() ? parse_integer(value.text()) : std::nullopt;
}

bool spells_number(const Value& value) {
  return value.is_text() && value.size() > 0 && decimal_prefix(value.text()) == value.size();
}

}  // namespace

void escape_pages_in_argument(Call& call, std::size_t index) {
  call.replace(index, escape_pages(call.heap(), call.marked(index)));
}

Value with_path_prefix(Call& call, PathSetting setting, const Value& name) {
  const Value* prefix = call.machine().setting(setting);
  if (prefix == nullptr || (prefix->is_text() && prefix->size() == 0 && !prefix->has_outside())) return name;
  if (setting != kLinkPath && starts_at_root(name.text())) return name;
  TextBuilder path(call.heap());
  path.add(call.to_text(*prefix));
  path.add(name);
  return path.finish();
}

void write_page(Call& call, const Value& name, const Value& text) {
  const Value path = with_path_prefix(call, kWritePath, name);
  if (RunWarnings* warnings = call.host().warnings()) warnings->see_output(text.text());
  call.host().disk().write(path, text, call.location());
  if (Value* last = call.machine().setting(kLastPageLink)) *last = with_path_prefix(call, kLinkPath, path);
}

std::string replace_all(const Heap& heap, std::string_view text, std::string_view old, std::string_view replacement) {
  std::string out;
  for (std::size_t at = old.empty() ? kNowhere : search(text, old); at != kNowhere; at = search(text, old)) {
    heap.require(out.size() + replacement.size());
    out.append(text.substr(0, at)).append(replacement);
    text.remove_prefix(at + old.size());
  }
  return out += text;
}

std::optional<Value> as_number(const Value& value) {
  if (value.is_number()) return value;
  if (!value.is_text() || value.size() == 0 || is_letter(value.text()[0])) return std::nullopt;
  if (const auto integer = parse_integer(value.text())) return Value::integer(*integer);
  if (const auto real = parse_decimal(value.text())) return Value::real(*real);
  return std::nullopt;
}

std::partial_ordering compare_numbers(const Value& left, const Value& right) {
  if (left.is_integer() && right.is_integer()) return left.as_integer() <=> right.as_integer();
  if (left.is_decimal() || right.is_decimal()) {
    const std::optional<Decimal> a = exact_number(left);
    const std::optional<Decimal> b = exact_number(right);
    if (a && b) return *a <=> *b;
  }
  const auto wide = [](const Value& number) {
    return number.is_integer() ? static_cast<long double>(number.as_integer())
                               : static_cast<long double>(number.as_number());
  };
  return wide(left) <=> wide(right);
}

std::optional<std::partial_ordering> compare_as_numbers(const Value& left, const Value& right) {
  if (left.is_number() && right.is_number()) return compare_numbers(left, right);
  if (const auto a = whole_number(left), b = a ? whole_number(right) : std::nullopt; a && b) return *a <=> *b;
  if (!(left.is_number() || spells_number(left)) || !(right.is_number() || spells_number(right))) return std::nullopt;
  const std::optional<Decimal> a = exact_number(left);
  const std::optional<Decimal> b = exact_number(right);
  if (a && b) return *a <=> *b;
  const std::optional<std::string> first = number_as_written(left);
  const std::optional<std::string> second = number_as_written(right);
  if (first && second) return compare_long(*first, *second);
  return (first ? 0 : left.as_real()) <=> (second ? 0 : right.as_real());  // one of them is infinite, or NaN
}

std::optional<std::string> number_as_written(const Value& value) {
  if (value.is_integer() || value.is_decimal()) return value.as_decimal().text();
  if (value.is_real() && std::isfinite(value.as_real())) return shortest_text(value.as_real());
  return spells_number(value) ? std::optional<std::string>(value.text()) : std::nullopt;
}

std::optional<Decimal> exact_number(const Value& value) {
  if (value.is_integer() || value.is_decimal()) return value.as_decimal();
  if (value.is_real()) return decimal_of(value.as_real());
  return value.is_text() ? Decimal::parse(value.text()) : std::nullopt;
}

Value keys_of(Heap& heap, const Map& map) {
  Value keys = make_list(heap);
  for (const Map::Entry& entry : map.entries()) push(keys, entry.key);
  return keys;
}

}  // namespace scl
