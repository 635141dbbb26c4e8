// Our JSON reader and writer, with nlohmann's as the judge.
#include "interp/formats/json.hpp"

#include <nlohmann/json.hpp>

#include "interp/base/encoding.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {
namespace {

// Returns whether the text is JSON.
bool reads_alike(const std::string& text) {
  Heap heap;
  std::string written;
  const std::string refusal = error_of([&] { written = write_json(heap, parse_json(heap, text)).text; });
  const auto expected = nlohmann::ordered_json::parse(text, nullptr, false);
  RC_ASSERT(refusal.empty() == !expected.is_discarded());
  if (refusal.empty()) RC_ASSERT(nlohmann::ordered_json::parse(written) == expected);
  return refusal.empty();
}

rc::Gen<std::string> documents(int depth) {
  const auto strings = rc::gen::map(text_of({"a", "b", "é", "\\n", "\\\"", "\\\\", "\\/", "\\u00e9", "\\u0061",
                                             "\\u0000", "\\uD83D\\uDE00", "more than sixteen bytes"}),
                                    [](const std::string& inside) { return '"' + inside + '"'; });
  auto scalars =
      rc::gen::oneOf(strings, rc::gen::element<std::string>("0", "-0", "12", "-1.5", "1e3", "2.5E-7", "1e-999",
                                                            "-9223372036854775808", "true", "false", "null"));
  if (depth == 0) return scalars;
  return rc::gen::exec([=] {
    const bool object = *rc::gen::arbitrary<bool>();
    std::string text;
    for (int count = *rc::gen::inRange(0, depth == 1 ? 20 : 4); count > 0; --count) {
      text += *rc::gen::element<std::string>("", " ", "\r\n\t                  ");
      if (object)
        text += *rc::gen::oneOf(rc::gen::element<std::string>("\"a\"", "\"b\"", "\"\\u0061\""), strings) + ':';
      text += *documents(*rc::gen::inRange(0, depth)) + (count > 1 ? "," : "");
    }
    return object ? '{' + text + '}' : '[' + text + ']';
  });
}

}  // namespace

TEST_CASE("JSON is read as another parser reads it, and written so that it reads back") {
  int valid = 0;
  holds_for(documents(3), 600, [&](const std::string& text) {
    if (is_utf8(text) && !has(text, '\0')) valid += reads_alike(text) ? 1 : 0;
  });
  CHECK(valid > 200);
}

TEST_CASE("what is not JSON is refused") {
  const auto scraps = text_of({"[", "]", "{", "}", ",", ":", "\"",   "\"a\"", "\\",  "\\u", "D83D", "\\uDE00",
                               "0", "1", "-", "+", ".", "e", "e999", "true",  "nul", " ",   "\n",   "\f"});
  holds_for(scraps, 5000, [](const std::string& text) {
    if (is_utf8(text) && !has(text, '\0') && !text.starts_with("\xEF")) reads_alike(text);
  });
}

TEST_CASE("a number has its shortest text at any size") {
  holds_for(rc::gen::just<std::string>(""), 2000, [](const std::string& /*unused*/) {
    const double number = *rc::gen::arbitrary<std::int32_t>() * std::pow(10.0, *rc::gen::inRange(-14, 12));
    RC_ASSERT(shortest_text(number) == fmt::format("{}", number));
  });
}

}  // namespace scl::test
