// Landmarks, routes and shortcuts must give just what a scan of every byte gives: the same page, the same warnings and
// the same refusals.
#include <random>

#include "interp/base/system.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/templates/template.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {
namespace {

// In these, @ is a slot and 7 stands for any digit.
constexpr std::string_view kElements =
    R"~(@|<p>@</p>|<td>7@|<h@>|<a href="@">|<a href='/@'>|<a href="/p/@/@?q=@&amp;@=7#@">|<a href="@/x/@">|<a href="p7@">|)~"
    R"~(<a href="/a?b&@">|<a href="&#77;@">|<a href="java&#57;@">|<a href="http&#58;//@">|<a href="https://a.example/@" title="@">|)~"
    R"~(<a href="@.html">|<a href='@?a=7&b:"' id="@">|<a href="@t:a">|<a href="@7&#58;a">|<img src="@//a#">|<a href="@/@">|)~"
    R"~(<a href="https://a.example@?@" title="@">|<a href="//a.example@@">|)~"
    R"~(<img src="@" alt='@ @' srcset="@ 7x, /@ 2x">|<p class=@ id=a@>|<title>@ - @</title>|<textarea>@</textarea>|<pre>@@</pre>|)~"
    R"~(<script>a = @; b = "@" + '@' / @ / 7; c = `@${@}`; d = [@] / "@"</script>|<script>f(@)
/@/</script>|)~"
    R"~(<script>"<!--<script>@>"</script>|<script src="/@"></script>|<script type="@">@</script>|)~"
    R"~(<a onclick="f(@, '@')" onblur='@'>|<p style="top: @%; background: url(/@)">|<style>a { color: @; b: "@" }</style>|)~"
    R"~(<p x-data="{a: @, b: '@'}" :href="'@' + @" x-for="a in @">|<p hx-get="@" hx-vals='@' hx-on:a="f('@')">|)~"
    R"~(<p hx-confirm="@@: @">|<p hx-confirm="j@('@')">|<p hx-trigger="@ a['@' + @] @">|<p v-for="a@in '@'">|)~"
    R"~(<link rel=canonical href="@">|<link href="@" title="@" rel="icon">|<link href="@" id="@" rel="@">|)~"
    R"~(<link rel="@" href="@"/>|<link href="@"/>|<img src="data:image/p7g;base64,@?@">|<a href="data:@,@">|)~"
    R"~(<![CDATA[@]@>@]]>|<a online="@" action='@'/>|<link href="@" rel="self" id="a>" xmlns="http://www.w3.org/1999/xhtml">|)~"
    R"~(<a onclick="f(@)" xmlns="@">@</a>|<p xmlns="http://www.w3.org/1999/xhtml" onclick="f(@)">@</p>@|)~"
    R"~(<a xmlns:h="http://www.w3.org/2000/svg"><h:script>@</h:script>@|)~"
    R"~(<!-- @ -->|<!-- -@-> -->|<!--#include virtual="/@"-->|<meta content="@" http-equiv="refresh">|)~"
    R"~(<meta name="a" content="@">|<svg><text x="@">@</text></svg>|<p title="a<@">|<p title="< @">|<iframe srcdoc="@"></iframe>)~";
constexpr std::string_view kScraps =
    R"~(<|>|"|'|/| |=|&|-|--|<a href="|<script>|</script>|<svg>|<!--|-->|</|@|@@|7|x|:|?|\|()~";
constexpr std::string_view kOutside =
    "|a|tea|12|-1.5em|#0af|rgb(1, 2, 3)|'a b'|/|//|/a/b.png|https://a.example|http://a.example/"
    "?b&c|mailto:a|javascript:a|java|{{a}}|{|]]|\r|\uFFFF|icon|js|s:|:|?|#|--|"
    "\"|'|<|</script>|&|\\| |\n|\x01|é|\xC3|\xA9|\u2028|a text of more than sixteen bytes & 'more' of it, 東京";
constexpr std::string_view kOwn = "|a|/a/|?|&|it's|\"|<b>|</b>|<|-|//|</title>|<script>|http:|\\| |7";

class Pages {
 public:
  explicit Pages(Heap& heap) : heap_(heap) {}

  std::size_t below(std::size_t limit) { return random_() % limit; }

  std::string_view one_of(std::string_view choices) {
    const std::vector<std::string_view> all = split(choices, "|");
    return all[below(all.size())];
  }

  std::string pattern() {
    std::string text;
    for (std::size_t count = 1 + below(3); count > 0; --count) text += one_of(below(6) == 0 ? kScraps : kElements);
    return text;
  }

  Value value() {
    TextBuilder text(heap_);
    switch (below(14)) {
      case 0: return Value::integer(static_cast<std::int64_t>(below(120)) - 20);
      case 1: return make_text(heap_, one_of(kOwn));
      case 2: return make_outside(heap_, one_of(R"([1,"</script>"]|{"a":{}}|{"init":"a"}|"it's"|12|null)"), Form::Json);
      case 3: return make_outside(heap_, one_of("|a|%2Fa%20b"), below(2) == 0 ? Form::Encoded : Form::PartlyEncoded);
      case 4: return make_outside(heap_, "<p>A <a href=\"/b\">link</a><br></p>", Form::Markup);
      case 12:
        return make_own_json(heap_, one_of(R"({"a":"it's"}|"a b"|["<b title=","-->"]|"</script>"|"<!--<script ")"));
      case 13: return make_outside(heap_, one_of("<a>\t</a>|<a online=\"b\"/>|<svg onload=\"b\"/>"), Form::Xml);
      case 5: text.add(one_of(kOwn)); [[fallthrough]];
      case 6: text.add_outside(one_of(kOutside)); [[fallthrough]];
      default: text.add_outside(one_of(kOutside));
    }
    if (below(12) == 0) text.add(one_of(kOwn));
    return text.finish();
  }

 private:
  Heap& heap_;
  std::mt19937 random_{2003};
};

// The page with its warnings, or the refusal.
std::string outcome(Heap& heap, std::span<const Value> pieces, bool xml, Escaper::Way way) {
  std::string page;
  const std::string refusal = error_of([&] {
    Escaper escaper(heap, page, HtmlScanner(xml), way);
    if (pieces.front().size() % 2 == 0) escaper.keep_from_templates();
    for (const Value& piece : pieces) {
      const Value* next = &piece == &pieces.back() ? nullptr : &piece + 1;
      escaper.write(piece, false, next != nullptr && !next->has_outside() && next->size() > 0 ? next->text()[0] : '\0');
    }
    escaper.finish();
    page += fmt::format(" and {} warnings", escaper.take_warnings().size());
  });
  return refusal.empty() ? page : "refused: " + refusal;
}

// Returns whether the page was written. The second quick pass follows the routes that the first has learnt.
bool check_both_ways(Heap& heap, std::span<const Value> pieces, bool xml) {
  const std::string plain = outcome(heap, pieces, xml, Escaper::Way::Plain);
  for (int pass = 0; pass < 2; ++pass) {
    const std::string quick = outcome(heap, pieces, xml, Escaper::Way::Quick);
    if (quick != plain) REQUIRE(quick == plain);
  }
  return !plain.starts_with("refused");
}

int rounds() { return static_cast<int>(parse_integer(environment("SCL_TEST_ROUNDS")).value_or(10000)); }

}  // namespace

TEST_CASE("a page of joined or printed texts is escaped the same in the quick way and the plain") {
  Heap heap;
  Pages pages(heap);
  int written = 0;
  for (int round = 0; round < rounds(); ++round) {
    const std::string pattern = pages.pattern();
    CAPTURE(pattern);
    std::vector<Value> pieces;
    for (const std::string_view part : split(pattern, "@")) {
      std::string own(part);
      for (char& c : own) c = c == '7' ? static_cast<char>('0' + pages.below(10)) : c;
      if (!pieces.empty()) {
        const Value value = pages.value();
        pieces.push_back(value.is_text() ? value : make_text(heap, std::to_string(value.as_integer())));
      }
      pieces.push_back(make_text(heap, own));
    }
    TextBuilder joined(heap);
    for (const Value& piece : pieces) joined.add(piece);
    if (round % 2 == 0) pieces = {joined.finish()};
    written += check_both_ways(heap, pieces, round % 5 < 2) ? 1 : 0;
    if (round % 2000 == 1999) heap.landmarks.reset();  // so that the table is tried both full and with room
  }
  CHECK(written > rounds() / 2);
}

TEST_CASE("a page from templates is escaped the same in the quick way and the plain") {
  Heap heap;
  Pages pages(heap);
  int placed = 0;
  for (int round = 0; round < rounds(); ++round) {
    if (round % 2000 == 0) heap.landmarks.reset();
    Value page;
    std::string sources;
    for (int depth = 0; depth < 1 + round % 2; ++depth) {
      std::string source;
      for (int key = 0; const char c : pages.pattern())
        source += c == '@' ? fmt::format("{{{{k{}}}}}", key++) : std::string(1, c);
      sources += source + '\n';
      const ConstantText text(source, false);
      const Template compiled(heap, text.value(), nullptr);
      std::vector<Value> values(compiled.key_count());
      for (Value& value : values) value = !page.is_unset() && pages.below(4) == 0 ? page : pages.value();
      TextBuilder filled(heap);
      compiled.fill(filled, text.value(), values);
      page = filled.finish();
    }
    CAPTURE(sources, page.text());
    const std::array pieces = {make_text(heap, round % 8 == 0 ? pages.one_of(kScraps) : ""), page,
                               marked(heap, "§", "<'")};
    placed += check_both_ways(heap, pieces, false) && page.is_neutral() && page.has_outside() ? 1 : 0;
  }
  CHECK(placed > rounds() / 6);
}

TEST_CASE("the scanner skips only what cannot change its state") {
  Heap heap;
  Pages pages(heap);
  for (int round = 0; round < rounds(); ++round) {
    std::string text;
    for (const char c : pages.pattern())
      text += c == '@' ? pages.one_of(round % 2 == 0 ? kScraps : kOutside) : std::string(1, c);
    text.resize(pages.below(text.size() + 1));
    HtmlScanner at_once;
    HtmlScanner by_bytes;
    at_once.feed(text);
    for (const char& c : text) by_bytes.feed({&c, 1});
    const auto after = [&text](HtmlScanner scanner) {
      std::string states;
      for (const char c : text) {
        const PagePosition now = scanner.position();
        states +=
            fmt::format("{}{}{} ", static_cast<int>(now.spot), static_cast<int>(now.url_part), now.delicate ? "!" : "");
        scanner.feed({&c, 1});
      }
      return states;
    };
    if (after(at_once) != after(by_bytes)) FAIL(text);
  }
}

TEST_CASE("a feed's text, links and CDATA have shortcuts") {
  Landmarks landmarks;
  for (const char* place : {"<title>", "<link href=\"", "<content><![CDATA[", "<a online=\""}) {
    HtmlScanner scanner(true);
    scanner.feed(fmt::format("<feed xmlns=\"http://www.w3.org/2005/Atom\"><entry>{}", place));
    CHECK(landmarks.shortcut(landmarks.find(scanner)) != Shortcut::None);
  }
}

TEST_CASE("values in links, attributes, scripts and styles leave a template's page with no need of a scan") {
  Heap heap;
  const ConstantText text(
      R"(<title>{{a}}</title><a href="/p/{{a}}?q={{a}}"><img src="{{a}}" alt="{{a}}"></a>)"
      R"~(<link rel="canonical" href="{{a}}"><p x-data="{a: '{{a}}'}" :title="{{a}}" hx-get="/{{a}}">)~"
      R"~(<p style="color: {{a}}" onclick="go({{a}})"><script>const a = {{a}};</script>{{a}})~",
      false);
  TextBuilder filled(heap);
  Template(heap, text.value(), nullptr).fill(filled, text.value(), std::array{make_outside(heap, "tea")});
  const Value page = filled.finish();
  CHECK(page.is_neutral());
  CHECK(std::ranges::count(page.spans(), kNoLandmark, &OutsideSpan::landmark) == 0);
}

}  // namespace scl::test
