// Escaping by position. In the patterns, § stands for outside text.
#include "interp/base/encoding.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/formats/html_tree.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/containers.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {
namespace {

std::string escaped(Heap& heap, const Value& text) {
  std::string page;
  Escaper escaper(heap, page);
  escaper.write(text);
  escaper.finish();
  return page;
}

std::string escaped(std::string_view pattern, std::string_view outside) {
  Heap heap;
  return escaped(heap, marked(heap, pattern, outside));
}

struct Case {
  std::string_view pattern;
  std::string_view outside;
  std::string_view page;
};

constexpr auto kEscaped = std::to_array<Case>({
    {"<p>§", {"<a>&\"'\0\xFFé", 10}, "<p>&lt;a&gt;&amp;&quot;&#39;\uFFFD\uFFFDé"},
    {"<TITLE><b>§</title>§", "</title>", "<TITLE><b>&lt;/title&gt;</title>&lt;/title&gt;"},
    {"<textarea></text§>", "area ", "<textarea></text&#97;rea >"},
    {"<TextArea @input='a => b<c'>§§</textarea>", "\r\na", "<TextArea @input='a => b<c'>\n\r\na\r\na</textarea>"},
    {"<pre>§</pre>§<pre><b>§</b>§</pre>", "\na", "<pre>\n\na</pre>\na<pre><b>\na</b>\na</pre>"},
    {"<textarea>\n§<pre>§</textarea>", "\n", "<textarea>\n\n<pre>\n</textarea>"},
    {"<p title='a>§'>", "'", "<p title='a>&#39;'>"},
    {"<p title=\"<§\">", "!--#exec", "<p title=\"<&#33;--#exec\">"},
    {"<p class=§ id=a>", "a b=`", "<p class=a&#32;b&#61;&#96; id=a>"},
    {"<p class=§ id=§><p id=§x>", "", R"(<p class="" id=""><p id=x>)"},
    {"<a HREF='§'>", "https://a.example/b c?d=\"é\"&e", "<a HREF='https://a.example/b%20c?d=%22%C3%A9%22&amp;e'>"},
    {"<a href='§'>", "JaVaScript:go()", "<a href='about:invalid'>"},
    {"<a href='§'>", " javascript:go()", "<a href='%20javascript:go()'>"},
    {"<a href='java§:go()' id=a>", "script", "<a href='about:invalid' id=a>"},
    {"<a href='§&#58;go()'>", "javascript", "<a href='about:invalid'>"},
    {"<a href=§>§", "ftp://a", "<a href=about:invalid>ftp://a"},
    {"<a href='§/§'>", "http:", "<a href='http:/http%3A'>"},
    {"<a href='https://a.example§'>", "/tea pot?b=1&c", "<a href='https://a.example/tea%20pot?b=1&amp;c'>"},
    {"<a href='https://a.example§'>", "", "<a href='https://a.example'>"},
    {"<img srcset='//a.example§ 2x'>", "/a,b", "<img srcset='//a.example/a%2Cb 2x'>"},
    {"<a href='tel:§'>", "+1 2", "<a href='tel:%2B1%202'>"},
    {"<a href='/§'>", "/a.example/b?c", "<a href='/%2Fa.example/b%3Fc'>"},
    {"<a href='/§/a.example'>", "", "<a href='/.//a.example'>"},
    {"<a href='/a?b=§&c=§#§'>", "/&", "<a href='/a?b=%2F%26&c=%2F%26#%2F%26'>"},
    {"<script src='/js/§.js?§'></script>", "a:/", "<script src='/js/a%3A/.js?a%3A%2F'></script>"},
    {"<img src='data:image/png;base64,§'>", "a+/=", "<img src='data:image/png;base64,a+/='>"},
    {"<img src='data:image/svg+xml,§'>", "<#", "<img src='data:image/svg+xml,%3C%23'>"},
    {"<p style='top: url(data:image/gif;base64,§)'>", "a)", "<p style='top: url(data:image/gif;base64,a%29)'>"},
    {"<a href='§:image/png,§'>", "data", "<a href='about:invalid'>"},
    {"<link rel=canonical href='§'>", "https://a.example/?b", "<link rel=canonical href='https://a.example/?b'>"},
    {"<link REL='Shortcut\tIcon' href='§'>", "javascript:a", "<link REL='Shortcut\tIcon' href='about:invalid'>"},
    {"<link href='§' title='§' rel=next>", "/a", "<link href='/a' title='/a' rel=next>"},
    {"<img srcset='§ 1x, /a 2x, §'>", "/a,b c", "<img srcset='/a%2Cb%20c 1x, /a 2x, /a%2Cb%20c'>"},
    {"<img srcset='§ 1x, b 2x'>", "data:a", "<img srcset='about:invalid 1x, b 2x'>"},
    {"<img srcset='a §w'>", "640", "<img srcset='a 640w'>"},
    {"<a onClick='go(§)'>", "'\"", R"(<a onClick='go(&quot;\u0027\&quot;&quot;)'>)"},
    {"<a onclick='go(&quot;§&quot;)'>", "\"", R"(<a onclick='go(&quot;\u0022&quot;)'>)"},
    {"<p x-data=\"{n:'§'}\">", "a'+6*7+'b", R"(<p x-data="{n:'a\u0027+6*7+\u0027b'}">)"},
    {"<p X-Text='§' :title='§' #a='§'>", "a", "<p X-Text='&quot;a&quot;' :title='&quot;a&quot;' #a='&quot;a&quot;'>"},
    {"<p @click.once=\"f('§')\" v-on:a=\"f(`§`)\">", "'$",
     R"~(<p @click.once="f('\u0027$')" v-on:a="f(`\u0027\u0024`)">)~"},
    {"<p hx-on:click=\"f('§')\" data-hx-on--a=\"'§'\">", "'",
     R"~(<p hx-on:click="f('\u0027')" data-hx-on--a="'\u0027'">)~"},
    {"<p v-for=\"(a, b) of ['§']\">", "'", R"(<p v-for="(a, b) of ['\u0027']">)"},
    {"<p x-ref='§' x-transition:enter='§' hx-target='§'>", "'",
     "<p x-ref='&#39;' x-transition:enter='&#39;' hx-target='&#39;'>"},
    {"<a :href=\"'§'\">", " Java\nScript:a", "<a :href=\"'about:invalid'\">"},
    {R"(<p hx-vals='{"a": "§"}'>)", "\"", R"(<p hx-vals='{"a": "\u0022"}'>)"},
    {"<p hx-vals='§'>", "js:a", "<p hx-vals='&quot;js:a&quot;'>"},
    {"<p hx-get='/a?b=§' hx-post:inherited='§'>", "js:a", "<p hx-get='/a?b=js%3Aa' hx-post:inherited='about:invalid'>"},
    {"<p hx-confirm='§: a'><p hx-confirm='A §'>", "js", "<p hx-confirm='\u2060js: a'><p hx-confirm='A js'>"},
    {"<p hx-confirm='js:f(§)'>", "a", "<p hx-confirm='js:f(&quot;a&quot;)'>"},
    {"<p hx-trigger='a[b[0]], every §'>", "2s", "<p hx-trigger='a[b[0]], every 2s'>"},
    {"<p hx-trigger=\"keyup[key=='§']\">", "],", R"(<p hx-trigger="keyup[key=='\u005d\u002c']">)"},
    {"<script>a = §;</script>", "</script>\u2028", R"(<script>a = "\u003c/script\u003e\u2028";</script>)"},
    {"<script>a = §§ / 2 + §</script>", "b", R"(<script>a = "bb" / 2 + "b"</script>)"},
    {"<script type='application/ld+json'>[§]</script>", "", R"(<script type='application/ld+json'>[""]</script>)"},
    {"<script>/* ' */ a = /\"/; b = 'it\\'s §'</script>", "'\\\n/",
     R"(<script>/* ' */ a = /"/; b = 'it\'s \u0027\u005c\u000a\u002f'</script>)"},
    {"<script>`§${ {a: §} }§`</script>", "${", R"(<script>`\u0024\u007b${ {a: "${"} }\u0024\u007b`</script>)"},
    {"<script>'</§ '</script>", "script", R"(<script>'</\u0073cript '</script>)"},
    {"<script>'<!--<script></script>§'</script>§", "'", R"(<script>'<!--<script></script>\u0027'</script>&#39;)"},
    {"<p style='width: §'>", "-1.5em", "<p style='width: -1.5em'>"},
    {"<style>a { color: § }</style>", "#0af", "<style>a { color: #0af }</style>"},
    {"<p style='color:#§'>", "1a2b3c", "<p style='color:#1a2b3c'>"},
    {"<style>#§ { color: #§ }</style>", "12e45f", "<style>#12e45f { color: #12e45f }</style>"},
    {"<p style='color: §;'>", "", "<p style='color: ;'>"},
    {"<p style='color: §'>", "rgb(18, 52, 86)", "<p style='color: rgb(18, 52, 86)'>"},
    {"<p style='color: §'>", "hsl(0 5% 6% / calc(2*.1))", "<p style='color: hsl(0 5% 6% / calc(2*.1))'>"},
    {"<style>a { font-family: § }</style>", "Open Sans", "<style>a { font-family: Open Sans }</style>"},
    {"<p style='font-family: §'>", "'Noto 明朝', serif", "<p style='font-family: &#39;Noto 明朝&#39;, serif'>"},
    {"<style>a::after { content: '§' }</style>", "a'<", R"(<style>a::after { content: 'a\27 \3C ' }</style>)"},
    {"<style>a { background: URL( § ) }</style>", "/a(b)", "<style>a { background: URL( /a%28b%29 ) }</style>"},
    {"<p style='background: url(\"§\")'>", "javascript:a", "<p style='background: url(\"about:invalid\")'>"},
    {"<!--§-->", "#a--!>", "<!--&#35;a&#45;&#45;&#33;&gt;-->"},
    {"<!--#include virtual=\"/a?b=§\"-->", "$c\"", "<!--#include virtual=\"/a?b=%24c%22\"-->"},
    {"<meta http-equiv=Refresh content='0; URL=§'>", "javascript:a",
     "<meta http-equiv=Refresh content='0; URL=about:invalid'>"},
    {"<meta name=description content='§'>", "a:b", "<meta name=description content='a:b'>"},
    {"<svg><title><a id=§></a></title></svg>", " ", "<svg><title><a id=&#32;></a></title></svg>"},

});

constexpr auto kRefused = std::to_array<Case>({
    {"<§>", "a", "a tag name"},
    {"</a§>", "", "a tag name"},
    {"<a §>", "a", "outside any attribute"},
    {"<a data-§=1>", "a", "outside any attribute"},
    {"<a href='https://§/'>", "a", "the host of a URL"},
    {"<a href='//a.example§'>", ".b.example/", "the host of a URL"},
    {"<a href='https://a.example§'>", "@b.example", "the host of a URL"},
    {"<a href='https://a.example§'>", "\\@b.example", "the host of a URL"},
    {"<a href='https://a.example§'>", "\t/", "the host of a URL"},
    {"<a href='https://§'>", "/b.example", "the host of a URL"},
    {"<script src='§'></script>", "/a.js", "loads code"},
    {"<link rel=stylesheet href='§'>", "/a", "loads code"},
    {"<link rel='alternate stylesheet' href='§'>", "/a", "loads code"},
    {"<link rel='style&#115;heet' href='§'>", "/a", "loads code"},
    {"<link rel=modulepreload rel=icon href='§'>", "/a", "loads code"},
    {"<link href='§' title='§>' rel=stylesheet>", "/a", "loads code"},
    {"<link href='§' rel='§'>", "stylesheet", "loads code"},
    {"<link rel='§' href='§'>", "import", "loads code"},
    {"<link href='§'", "/a", "left open"},
    {"<base href=§>", "/", "loads code"},
    {"<object data='§'>", "a", "loads code"},
    {"<a href='javascript:go(§)'>", "1", "javascript: or data:"},
    {"<a href='data:text/html;base64,§'>", "a", "javascript: or data:"},
    {"<iframe src='data:image/svg+xml;base64,§'>", "a", "javascript: or data:"},
    {"<a href='data:image/§;base64,a'>", "png", "javascript: or data:"},
    {"<a href='data:text/html;a=?,§'>", "a", "javascript: or data:"},
    {"<script src='data:text/plain,§'>", "a", "loads code"},
    {"<link href='data:text/plain,§' rel=stylesheet>", "a", "loads code"},
    {"<a href='&#10§'>", "6;avascript:a", "character reference"},
    {"<img srcset='a §'>", "1x, b", "descriptor"},
    {"<a onclick=' § '>", "go()", "the whole of an event handler"},
    {"<a @click='§'>", "go()", "the whole of an event handler"},
    {"<p x-html=\"'§'\">", "a", "becomes markup"},
    {"<p v-html='§'>", "a", "becomes markup"},
    {"<p x-bind=\"{title: '§'}\">", "a", "markup or code"},
    {"<iframe :srcdoc='§'>", "a", "becomes markup"},
    {"<p x-for='§'>", "a in b", "a loop"},
    {"<p hx-trigger='§'>", "load[go()]", "a trigger"},
    {"<p hx-get='js:go(§)'>", "1", "javascript: or data:"},
    {"<script>a = /§/</script>", "a", "regular expression"},
    {"<script>if (a) /[/]§/.test(b)</script>", "a", "regular expression"},
    {"<script>// §\n</script>", "a", "a comment"},
    {"<script>/* § */</script>", "a", "a comment"},
    {"<script>'\\§'</script>", "a", "backslash"},
    {"<script type=text/template>§</script>", "a", "a type other than"},
    {"<p style='color: §'>", "red; top: 0", "in a style"},
    {"<p style='top: §(a)'>", "1px URL", "in a style"},
    {"<p style='top: §'>", "rgb(0 url(a))", "in a style"},
    {"<p style='top: §'>", "rgb(0", "in a style"},
    {"<p style='top: rgb(§)'>", "0) rgb(0", "in a style"},
    {"<p style='top: §'>", "'a", "in a style"},
    {"<p style='top: §'>", "a /* b", "in a style"},
    {"<p style='top: §*'>", "a /", "in a style"},
    {"<style>a:hover .§ { top: 0 }</style>", "b, body", "in a style"},
    {"<p style='top: §(a)'>", "url", "in a style"},
    {"<style>/* § */</style>", "a", "a comment"},
    {"<style>@import '§';</style>", "a", "@import"},
    {"<style>@import url(§);</style>", "a", "loads code"},
    {"<style>a { content: '\\§' }</style>", "a", "backslash"},
    {"<iframe srcdoc='§'>", "a", "srcdoc"},
    {"<meta http-equiv=refresh content='§'>", "1", "a refresh"},
    {"<meta content='§' http-equiv=refresh>", "1", "a refresh"},
    {"<xmp>§</xmp>", "a", "raw text"},
    {"<svg><![CDATA[ > §]]>", "a", "CDATA"},
    {"<svg><set attributeName=href to='§'/>", "javascript:a", "in a style"},
    {"<!DOCTYPE §>", "html", "doctype"},
});

// The elements of a page and the names of their attributes, as gumbo sees them.
std::string structure_of(const Value& node) {
  if (node_member(node, "tag")->text() == "#text") return "";
  std::string shape = fmt::format("({}", node_member(node, "tag")->text());
  for (const Map::Entry& attribute : node_member(node, "attrs")->as_map().entries())
    shape += fmt::format(" {}", attribute.key.text());
  for (const Value& child : node_member(node, "children")->as_list().items) shape += structure_of(child);
  return shape + ')';
}

// Only these places refuse a text for what it holds.
bool may_depend_on_the_text(std::string_view refusal) {
  return has(refusal, "in a style") || has(refusal, "descriptor") || has(refusal, "the host") ||
         has(refusal, "a trigger");
}

Value first_in_body(Heap& heap, std::string_view page) {
  const Value html = parse_html(heap, page, false);
  return node_member(node_member(html, "children")->as_list().items[1], "children")->as_list().items[0];
}

}  // namespace

TEST_CASE("each position has its rule") {
  for (const Case& one : kEscaped) {
    CAPTURE(one.pattern);
    CHECK(escaped(one.pattern, one.outside) == one.page);
  }
}

TEST_CASE("a position that no escaping makes safe is refused, and named") {
  for (const Case& one : kRefused) {
    CAPTURE(one.pattern);
    CHECK_THAT(error_of([&] { escaped(one.pattern, one.outside); }), Catch::Contains(std::string(one.page)));
  }
}

TEST_CASE("a rel that is too long to keep may load code") {
  const std::string pattern = fmt::format("<link rel='icon{}stylesheet' href='§'>", std::string(200, ' '));
  CHECK_THAT(error_of([&] { escaped(pattern, "/a"); }), Catch::Contains("loads code"));
}

TEST_CASE("a style's value that is taken leaves nothing open, and loads nothing") {
  int taken = 0;
  holds_for(text_of({"rgb(", "url", "(", ")", "'", "\"", "/", "*", " ", ",", "a", "1", "#", ";", "}", "\\"}), 3000,
            [&taken](const std::string& input) {
              std::string page;
              if (!error_of([&] { page = escaped("<style>a { b: §", input); }).empty()) return;
              HtmlScanner scanner;
              scanner.feed(page + "* ");
              RC_ASSERT(scanner.position().in_declaration && !has(page, "url(") && !has(page, "/*"));
              RC_ASSERT(std::ranges::count(page, '(') == std::ranges::count(page, ')'));
              ++taken;
            });
  CHECK(taken > 100);
}

TEST_CASE("a link and a URL for a header follow the same rules, and no text lengthens a host") {
  for (const std::string_view url : {"https://a.example§", "https://a.example/§?b=§", "/§", "//§", "mailto:§"}) {
    holds_for(attacks(), 200, [url](const std::string& input) {
      Heap heap;
      std::string link;
      std::string assembled;
      const std::string refusal = error_of([&] { link = escaped(fmt::format("<a href='{}'>", url), input); });
      RC_ASSERT(error_of([&] { assembled = assemble_url(marked(heap, url, input)); }).empty() == refusal.empty());
      if (!refusal.empty()) return;
      RC_ASSERT(std::string(node_member(*node_member(first_in_body(heap, link), "attrs"), "href")->text()) ==
                assembled);
      if (url.starts_with("https")) RC_ASSERT(std::string(origin_in(assembled)) == "https://a.example");
    });
  }
}

TEST_CASE("the author's text may come in pieces of any size") {
  for (const Case& one : kEscaped) {
    Heap heap;
    const Value whole = marked(heap, one.pattern, one.outside);
    for (std::size_t size = 1; size < 8 && !has(one.pattern, "§§"); ++size) {
      std::string page;
      Escaper escaper(heap, page);
      each_part(
          whole,
          [&](std::string_view own) {
            for (std::size_t at = 0; at < own.size(); at += size) escaper.write(make_text(heap, own.substr(at, size)));
          },
          [&](std::string_view outside, const OutsideSpan& /*span*/) { escaper.write(make_outside(heap, outside)); });
      escaper.finish();
      CHECK(page == one.page);
    }
  }
}

TEST_CASE("the author's own text is never changed") {
  int written = 0;
  holds_for(attacks(), 1000, [&](const std::string& before) {
    const std::string after = *attacks();
    if (has(before + after, "§")) return;
    std::string page;
    // A word that every rule leaves as it is, or puts in quotes; and that makes a path of whatever URL it starts.
    if (!error_of([&] { page = escaped(before + "§" + after, "_"); }).empty()) return;
    RC_ASSERT(page.starts_with(before) && page.ends_with(after) && page.size() > before.size() + after.size());
    ++written;
  });
  CHECK(written > 500);
}

TEST_CASE("no input changes a page's structure, in any position") {
  for (const Case& one : kEscaped) {
    CAPTURE(one.pattern);
    const std::string pattern = fmt::format("<body>{}<hr id=end>", one.pattern);
    Heap heap;
    const std::string expected = structure_of(parse_html(heap, escaped(pattern, one.outside), false));
    holds_for(attacks(), 200, [&](const std::string& input) {
      std::string page;
      const std::string refusal = error_of([&] { page = escaped(pattern, input); });
      if (!refusal.empty()) return RC_ASSERT(may_depend_on_the_text(refusal));
      RC_ASSERT(structure_of(parse_html(heap, page, false)) == expected);
      RC_ASSERT(has(page, "<!--#") == has(pattern, "<!--#"));
    });
  }
}

TEST_CASE("a browser reads back just what the visitor wrote, and no link of theirs runs code") {
  holds_for(attacks(), 1000, [](std::string input) {
    std::erase_if(input, [](char c) { return is_control(c) && c != '\n' && c != '\t'; });  // a parser alters these
    if (!is_utf8(input) || std::ranges::any_of(input, [](char c) { return c == '\xC2' || c == '\xEF'; })) return;
    Heap heap;
    const Value element =
        first_in_body(heap, escaped("<a title='§' id=§ href='§' onclick=go(§) onblur=\"go('§')\">x§</a>", input));
    const auto attribute = [&element](std::string_view name) {
      return node_member(*node_member(element, "attrs"), name)->text();
    };
    const auto inside = [](std::string_view text, std::size_t before, std::size_t after) {
      return std::string(text.substr(before, text.size() - before - after));
    };
    RC_ASSERT(std::string(attribute("title")) == input);
    RC_ASSERT(std::string(attribute("id")) == input);
    RC_ASSERT(std::string(parse_json(heap, inside(attribute("onclick"), 3, 1)).text()) == input);
    RC_ASSERT(std::string(parse_json(heap, '"' + inside(attribute("onblur"), 4, 2) + '"').text()) == input);
    RC_ASSERT(inside(node_member(node_member(element, "children")->as_list().items[0], "text")->text(), 1, 0) == input);
    RC_ASSERT(!starts_ignoring_case(strip(attribute("href")), "javascript:"));
  });
}

}  // namespace scl::test
