// Escaping in XML, judged by Expat. In the patterns, § stands for outside text.
#include <expat.h>

#include "interp/base/encoding.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/formats/markdown.hpp"
#include "tests/unit/support.hpp"

namespace scl::test {
namespace {

std::string as_xml(std::string_view pattern, std::string_view outside, Form form = Form::Plain) {
  Heap heap;
  std::string page;
  Escaper escaper(heap, page, HtmlScanner(true));
  TextBuilder text(heap);
  bool first = true;
  for (const std::string_view own : split(pattern, "§")) {
    if (!std::exchange(first, false)) text.add_outside(outside, form);
    text.add(own);
  }
  escaper.write(text.finish(false));
  escaper.finish();
  return page;
}

// The document as `(name attribute=value|text)`, with nothing escaped; or "ill-formed".
std::string read_xml(std::string_view document) {
  std::string read;
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate("UTF-8"), XML_ParserFree);
  XML_SetUserData(parser.get(), &read);
  XML_SetElementHandler(
      parser.get(),
      [](void* out, const char* name, const char** attributes) {
        std::string& text = static_cast<std::string*>(out)->append("(").append(name);
        for (; *attributes != nullptr; attributes += 2) text += fmt::format(" {}={}", attributes[0], attributes[1]);
        text += '|';
      },
      [](void* out, const char* /*name*/) { *static_cast<std::string*>(out) += ')'; });
  XML_SetCharacterDataHandler(parser.get(), [](void* out, const char* text, int size) {
    static_cast<std::string*>(out)->append(text, static_cast<std::size_t>(size));
  });
  const bool parsed = XML_Parse(parser.get(), document.data(), static_cast<int>(document.size()), 1) == XML_STATUS_OK;
  return parsed ? read : "ill-formed";
}

rc::Gen<std::string> xml_attacks() {
  return text_of(
      {"]", "]]>", ">", "<", "<![CDATA[", "&", "\"", "'", "\r\n", "\t", " ", "\x01", "\uFFFF", "é", "a:", "{{"});
}

bool xml_can_hold(std::string_view text) {
  return is_utf8(text) && !has(text, "\xEF\xBF") &&
         std::ranges::none_of(text, [](char c) { return is_control(c) && !has("\t\n\r", c); });
}

constexpr std::string_view kXhtmlNamespace = R"(xmlns="http://www.w3.org/1999/xhtml")";

}  // namespace

TEST_CASE("plain XML stays well formed, and a parser reads back just what the visitor wrote") {
  holds_for(xml_attacks(), 1500, [](const std::string& input) {
    const std::string read =
        read_xml(as_xml(R"(<a online="§" action='§' style="§" x-data="§"><style>§</style><script>§</script>)"
                        R"(<b><![CDATA[§]]></b><c><![CDATA[]§]>§§]]></c><!-- § --></a>)",
                        input));
    RC_ASSERT(read != "ill-formed" || input.empty());  // then the author's own brackets meet
    if (!xml_can_hold(input) || input.empty()) return;
    RC_ASSERT(read == fmt::format("(a online={0} action={0} style={0} x-data={0}|(style|{0})(script|{0})(b|{0})"
                                  "(c|]{0}]>{0}{0}))",
                                  input));
  });
}

TEST_CASE("a visitor's Markdown is text in a feed, and well-formed markup in XHTML") {
  const auto prose = text_of({"a", "\n\n", "  \n", "\n---\n", "![a](b)", "\n- [x] a", "&copy;", "&no;", "<b>", "]]>",
                              "*", "\x01", "[a](b 'c>')", "\n```a\n"});
  holds_for(prose, 500, [](const std::string& input) {
    Heap converting;
    const std::string html = markdown_to_html(converting, input, {.trusted = false});
    const std::string feed = read_xml(as_xml("<a><b>§</b><c><![CDATA[§]]></c></a>", html, Form::Markup));
    RC_ASSERT(feed != "ill-formed");
    if (xml_can_hold(html)) RC_ASSERT(feed == fmt::format("(a|(b|{0})(c|{0}))", html));
    const std::string page = read_xml(as_xml(fmt::format("<a {}>§</a>", kXhtmlNamespace), html, Form::Markup));
    RC_ASSERT(page != "ill-formed" && (has(page, "(p|") || !has(html, "<p>")));
  });
}

TEST_CASE("markup from a template is not made live by the XML that it is put in") {
  for (const char* plain : {"<a onclick=\"b\"/>", "<a><script>b</script></a>"}) {
    CHECK(as_xml("<c>§</c>", plain, Form::Xml) == fmt::format("<c>{}</c>", plain));
    CHECK_THAT(error_of([&] { as_xml("<svg>§</svg>", plain, Form::Xml); }), Catch::Contains("as plain XML"));
  }
  for (const char* harmless : {"<g id=\"b\"/>", "<svg onload=\"b\"><script>b</script></svg>"}) {
    CHECK(as_xml("<svg>§", harmless, Form::Xml) == fmt::format("<svg>{}", harmless));
  }
  for (const char* html :
       {"<a title='b c' id=\"d onclick=e\"><br>", "<script>a<b; c = \"d e\"</script>", "<br></br>"}) {
    CHECK(as_xml("<svg>§", html, Form::Markup) == fmt::format("<svg>{}", html));
  }
}

TEST_CASE("HTML's rules hold just where a browser acts on XML") {
  const auto ends_with = [](const std::string& pattern) {
    const std::string page = as_xml(pattern, "javascript:a");
    return page.substr(page.rfind('='));
  };
  const std::string xhtml(kXhtmlNamespace);
  for (const std::string& start : {std::string("<svg><svg></svg><a"), std::string("<html><a"), "<feed><a " + xhtml,
                                   "<feed><div " + xhtml + "><div></div><a", std::string("<feed><link"),
                                   std::string("<a xmlns:h='http://www.w3.org/1999/xhtml'><h:a"),
                                   std::string("<a xmlns='http://www.w3.org/2000/&#115;vg'")}) {
    CAPTURE(start);
    CHECK(ends_with(start + " href=\"§\">") == "=\"about:invalid\">");
  }
  for (const std::string& start : {std::string("<feed><svg></svg><a"), std::string("<mail><html><a"),
                                   "<feed><div " + xhtml + "/><a", "<feed><div " + xhtml + "><br/></div><a"}) {
    CAPTURE(start);
    CHECK(ends_with(start + " href=\"§\">") == "=\"javascript:a\">");
  }
  CHECK(as_xml("<a><script " + xhtml + ">§", "b").ends_with(">\"b\""));
  for (const char* start :
       {"<a onclick=\"f(§)\" id=\">\" ", "<link href=\"§\" rel=\"stylesheet\" ", "<script src='§' "}) {
    CHECK_THAT(error_of([&] { as_xml(start + xhtml + '>', "a"); }), Catch::Contains("before the xmlns"));
  }
}

}  // namespace scl::test
