// Upper and lower case.
#include <clocale>
#include <cwctype>

#include "interp/base/appender.hpp"
#include "interp/base/encoding.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

// `first` is the first of the ASCII letters that change.
Value change_case(Call& call, signed char first, wint_t (*change)(wint_t, locale_t)) {
  const BlockText input = escaped_argument(call, 0).blocks();
  std::string changed;
  Appender out(changed);
  for (std::size_t at = 0; at < input.size();) {
    const ByteBlock block = input.block_at(at);
    store_block(out.room(kBlockBytes), block ^ (within(block, first, static_cast<signed char>(first + 25)) & 0x20));
    const std::size_t ascii = std::min(first_of(block), input.size() - at);
    out.advance(ascii);
    for (at += ascii; at < input.size() && !is_ascii(input.view()[at]);) {
      static const locale_t unicode = ::newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);  // NOLINT(misc-misplaced-const)
      std::string bytes(1, input.view()[at]);
      if (const char32_t character = next_character(input.view(), at); character != kBadByte) {
        bytes.clear();
        append_character(bytes, unicode == nullptr ? character : change(character, unicode));
      }
      for (const char byte : bytes) out.put(byte);
    }
  }
  return call.derived(out.text());
}

Value upper_case(Call& call) { return change_case(call, 'a', ::towupper_l); }

Value lower_case(Call& call) { return change_case(call, 'A', ::towlower_l); }

constexpr auto kLetterCaseBuiltins = std::to_array<Builtin>({
    {.name = "upper",
     .parameters = "text",
     .run = upper_case,
     .summary = "The text in upper case.",
     .passes_text = true,
     .quick = true},
    {.name = "lower",
     .parameters = "text",
     .run = lower_case,
     .summary = "The text in lower case.",
     .passes_text = true,
     .quick = true},
});

}  // namespace

std::span<const Builtin> letter_case_builtins() { return kLetterCaseBuiltins; }

}  // namespace scl
