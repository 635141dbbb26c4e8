// The compiler, the heap and strings.
#include "interp/base/encoding.hpp"
#include "interp/languages/languages.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/text_notes.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {
namespace {

std::string bytecode_of(std::string script) {
  return disassemble(*compile_source(std::make_unique<const Source>("a.scl", std::move(script)), "scl", false));
}

}  // namespace

TEST_CASE("a loop that builds a string takes one append and one jump a round") {
  CHECK(bytecode_of(R"($s = ""; $i = 0; while $i < 9 { $s = $s . "<b>" . $i; $i = $i + 1; })") == R"(:
  0 Move r0 ''
  1 Touch $s
  2 Take $s r0
  3 Move r0 0
  4 Touch $i
  5 Take $i r0
  6 Jump ->12
  7 Append $s 3
  8 Part $s
  9 Part '<b>'
 10 Part $i
 11 AddInteger $i $i 1 op=+
 12 JumpBelow $i 9 ->7 op=< count=1
 13 Return null
)");
}

TEST_CASE("a function that calls only itself keeps its parameters in registers, and returns $Return directly") {
  CHECK_THAT(bytecode_of("function #f($n) $Return = #f($n - 1) + #f($n - 2);"), Catch::EndsWith(R"(#f:
  0 AddInteger r1 r0 -1 op=-
  1 Call r1 #f r1 count=1
  2 AddInteger r2 r0 -2 op=-
  3 Call r2 #f r2 count=1
  4 Add r1 r1 r2
  5 Return r1
  6 Return null
)"));
}

TEST_CASE("a strict function's variables are registers, and a try has no instruction before its error") {
  CHECK_THAT(bytecode_of("strict; function #f($a) { try { $b = #g($a); } catch $b { } return $b; }"),
             Catch::EndsWith(R"(#f:
  0 Clear r1 2
  1 Move r3 r0
  2 Call r2 #g r3 count=1
  3 Jump ->5
  4 Take r2 r3
  5 Require r2
  6 Return r2
  7 Return null
    catch 1 to 2 ->4
)"));
}

TEST_CASE("the end of a run frees cycles") {
  Heap heap;
  heap.begin_run({});
  {
    const Value list = make_list(heap);
    const Value map = make_map(heap);
    map.as_map().set("list", list);
    push(list, map);
    push(list, list);
  }
  CHECK(heap.used() > 0);
  heap.end_run();
  CHECK(heap.used() == 0);
}

TEST_CASE("a map gives back entries that lie right behind it") {
  for (std::size_t count = 1; count <= 16; ++count) {
    Heap heap;
    heap.begin_run({});
    make_map(heap).as_map().reserve(count);
    CHECK(heap.used() == 0);
  }
}

TEST_CASE("a refused allocation leaves nothing behind") {
  Heap heap;
  heap.begin_run({.memory_mb = 1});
  CHECK_THAT(error_of([&] {
               for (Value text = make_outside(heap, "x");;) text = concatenate(heap, text, text);
             }),
             Catch::Contains("more than 1 MB"));
  CHECK(heap.used() == 0);
}

TEST_CASE("every small integer is written as the standard library writes it") {
  Heap heap;
  TextBuilder text(heap);
  std::string expected;
  for (std::int64_t number = -11; number < 10011; ++number) {
    text.add(number);
    expected += std::to_string(number);
  }
  CHECK(text.finish().text() == expected);
}

TEST_CASE("strings that share a buffer keep their own marks") {
  Heap heap;
  const Value own = marked(heap, "a", "");
  const Value longer = concatenate(heap, own, make_outside(heap, ""));
  const Value other = concatenate(heap, own, make_text(heap, "b"));
  CHECK(&longer.buffer() == &own.buffer());
  CHECK(std::vector{own.span_count(), longer.span_count(), other.span_count()} == std::vector<std::uint32_t>{0, 1, 0});
}

TEST_CASE("a map keeps its order and its keys through growth and erasure") {
  holds_for(rc::gen::string<std::string>(), 200, [](const std::string& steps) {
    Heap heap;
    const Value value = make_map(heap);
    Map& map = value.as_map();
    std::string expected;
    for (const char step : steps) {
      const std::string key(1, static_cast<char>(step & 63));
      const std::size_t at = std::min(expected.find(key), expected.size());
      RC_ASSERT(map.position(std::string_view(key)) == at);
      if (step % 4 == 0 && !expected.empty()) {
        map.erase(map.size() - 1);
        expected.pop_back();
      } else if (at < expected.size()) {
        map.erase(at);
        expected.erase(at, 1);
      } else {
        map.set(key, Value::null());
        expected += key;
      }
    }
    RC_ASSERT(map.size() == expected.size());
  });
}

TEST_CASE("positions in a long text are those of a count from its start, while it grows and for its shorter selves") {
  const auto pieces = text_of(
      {std::string(300, 'a'), "a", "é", "東京東京東京東京東京東京東京東京東京東京", "\xF0\x9F", "\x98\x80", "\xFF"});
  holds_for(pieces, 100, [&](const std::string& start) {
    Heap heap;
    std::vector<Value> texts = {make_text(heap, start)};
    for (int step = 0; step < 30; ++step) {
      if (step % 3 == 0) texts.push_back(concatenate(heap, texts.back(), make_text(heap, *pieces)));
      const Value& text = texts[*rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, texts.size()))];
      const std::size_t position = *rc::gen::resize(100, rc::gen::inRange<std::size_t>(0, text.size() + 2));
      const std::size_t offset = character_offset(text.text(), position);
      RC_ASSERT(offset_of_character(heap, text, position) == offset);
      RC_ASSERT(characters_before(heap, text, offset) == count_characters(text.text().substr(0, offset)));
    }
  });
}

}  // namespace scl::test
