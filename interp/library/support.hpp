// What the builtins of several areas, and of several languages, have in common.
#pragma once

#include "interp/formats/regex.hpp"
#include "interp/library/library.hpp"
#include "interp/vm/decimal.hpp"

namespace scl {

void escape_pages_in_argument(Call& call, std::size_t index);

// The argument as text. A page from makepage arrives escaped, as it does anywhere but in another page.
[[gnu::always_inline]] inline const Value& escaped_argument(Call& call, std::size_t index) {
  if (!call[index].is_text() || may_be_unsettled(call[index])) [[unlikely]]
    escape_pages_in_argument(call, index);
  return call[index];
}
inline std::string_view text_of(Call& call, std::size_t index) { return escaped_argument(call, index).text(); }

// The name, after the value of $ReadPath, $WritePath or $LinkPath.
Value with_path_prefix(Call& call, PathSetting setting, const Value& name);

// Writes under $WritePath and sets $LastPageLink.
void write_page(Call& call, const Value& name, const Value& text);

// All occurrences, which do not overlap. An empty `old` occurs nowhere.
std::string replace_all(const Heap& heap, std::string_view text, std::string_view old, std::string_view replacement);

// Calls `visit` with the start and end of each match that is not empty.
template <typename Visit>
void each_match(const Heap& heap, const Regex& regex, std::string_view text, Visit visit) {
  regex.rehearse(heap, text, 1);
  for (std::size_t from = 0; from < text.size();) {
    heap.deadline().check();
    const std::optional<std::string_view> match = regex.find(text, from);
    if (!match) return;
    const auto begin = static_cast<std::size_t>(match->data() - text.data());
    if (!match->empty()) visit(begin, begin + match->size());
    from = begin + std::max<std::size_t>(match->size(), 1);
  }
}

// A number, if the value is one or is text that spells one.
std::optional<Value> as_number(const Value& value);

// The same exactly, where a real counts as its shortest text. Nothing also for a number that no decimal can hold.
std::optional<Decimal> exact_number(const Value& value);

// The text of a finite number, or a text that spells one, for the functions of long_decimal.hpp. Otherwise nothing.
std::optional<std::string> number_as_written(const Value& value);

// Two numbers by size, exactly unless both are reals.
std::partial_ordering compare_numbers(const Value& left, const Value& right);

// The same where either may be a text, of which every digit counts. Nothing unless both are numbers or spell one.
std::optional<std::partial_ordering> compare_as_numbers(const Value& left, const Value& right);

// A list of a map's keys, or of its values.
Value keys_of(Heap& heap, const Map& map);

// Sends the request that a URL or a map describes, and returns the body as outside text.
Value send_request(Call& call, const Value& description);

// The session's value for a name; null if it has none.
Value session_value(Call& call, std::string_view name);

// Sets a cookie with the safe defaults, after checking its size. `attributes` starts with "; " or is empty.
void send_cookie(Call& call, std::string_view name, std::string_view value, std::string_view attributes);

}  // namespace scl
