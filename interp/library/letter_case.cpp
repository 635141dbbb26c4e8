// Upper and lower case.
#include "interp/base/appender.hpp"
#include "interp/formats/unicode.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

// `first` is the first of the ASCII letters that change.
Value change_case(Call& call, signed char first, std::size_t (*change)(std::string&, std::string_view, std::size_t)) {
  const BlockText input = escaped_argument(call, 0).blocks();
  const auto flipped = [first](ByteBlock block) {
    return block ^ (within(block, first, static_cast<signed char>(first + 25)) & 0x20);
  };
  if (first_of(input.block_at(0)) >= input.size()) {  // a word in ASCII needs no buffer on the heap
    std::array<char, kBlockBytes> word{};
    store_block(word.data(), flipped(input.block_at(0)));
    return call.derived(std::string_view(word.data(), input.size()));
  }
  std::string changed;
  Appender out(changed);
  for (std::size_t at = 0; at < input.size();) {
    const ByteBlock block = input.block_at(at);
    store_block(out.room(kBlockBytes), flipped(block));
    const std::size_t ascii = std::min(first_of(block), input.size() - at);
    out.advance(ascii);
    for (at += ascii; at < input.size() && !is_ascii(input.view()[at]);) {
      std::string bytes;
      at = change(bytes, input.view(), at);
      out.put(std::string_view(bytes));
    }
  }
  return call.derived(out.text());
}

Value upper_case(Call& call) { return change_case(call, 'a', append_upper_case); }

Value lower_case(Call& call) { return change_case(call, 'A', append_lower_case); }

constexpr auto kLetterCaseBuiltins = std::to_array<Builtin>({
    {.name = "upper",
     .parameters = "text",
     .run = upper_case,
     .summary = "The text in upper case, by Unicode's rules: `ß` becomes `SS`.",
     .quick = true,
     .traits = kPassesText | kLeavesArgument},
    {.name = "lower",
     .parameters = "text",
     .run = lower_case,
     .summary = "The text in lower case, by Unicode's rules: a `Σ` that ends a word becomes `ς`.",
     .quick = true,
     .traits = kPassesText | kLeavesArgument},
});

}  // namespace

std::span<const Builtin> letter_case_builtins() { return kLetterCaseBuiltins; }

}  // namespace scl
