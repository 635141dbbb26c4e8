// The readers of files that people write.
#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/escaping/html_scanner.hpp"
#include "interp/formats/dates.hpp"
#include "interp/formats/front_matter.hpp"
#include "interp/formats/markdown.hpp"
#include "interp/formats/written_date.hpp"
#include "interp/vm/heap.hpp"
#include "tests/fuzz/invariants.hpp"
#include "tests/fuzz/targets.hpp"

namespace scl::fuzz {
namespace {

// Whether the HTML has only the tags that Markdown itself makes, each closed in order, and no link that runs.
bool is_harmless_html(std::string_view html) {
  std::vector<std::string_view> open;
  for (take_until(html, '<'); !html.empty(); take_until(html, '<')) {
    const std::string_view tag = take_until(html, '>');
    const std::string_view name = tag.substr(0, tag.find(' '));
    if (has(lower(tag), "href=\"javascript:") || has(lower(tag), "src=\"data:")) return false;
    if (name.starts_with('/')) {
      if (open.empty() || open.back() != name.substr(1)) return false;
      open.pop_back();
    } else if (!is_one_of(name, {"br", "hr", "img", "input"})) {
      if (!is_one_of(name, {"a",   "blockquote", "code",  "del", "em", "h1",    "h2",      "h3",   "h4",
                            "h5",  "h6",         "li",    "ol",  "p",  "pre",   "section", "span", "strong",
                            "sup", "table",      "tbody", "td",  "th", "thead", "tr",      "ul"})) {
        return false;
      }
      if (name == "a" && std::ranges::count(open, name) > 0) return false;
      open.push_back(name);
    }
  }
  return open.empty();
}

}  // namespace

void markdown(std::string_view input) {
  Heap heap;
  for (const bool trusted : {false, true}) {
    std::string html;
    accepts([&] { html = markdown_to_html(heap, input, {.trusted = trusted, .ids = true, .highlight = true}); });
    insist(is_utf8(html), "HTML is UTF-8");
    insist(trusted || (is_harmless_html(html) && is_neutral_markup(html)), "a visitor's Markdown is harmless");
  }
  insist(heap.used() == 0, "memory comes back");
}

void dates(std::string_view input) {
  const TimeZone zone = TimeZone::named("America/St_Johns");
  accepts([&] { format_date(0, input, zone); });
  const std::optional<WrittenDate> date = read_date(input);
  std::string written;
  if (!date || !accepts([&] { written = format_date(date->time(zone), "%4Y-%m-%d %T %z"); })) return;
  const std::optional<WrittenDate> again = read_date(written);
  insist(again && again->time(zone) == date->time(zone), "a date survives being written");
}

void front_matter(std::string_view input) {
  Heap heap;
  const FrontMatter split = split_front_matter(heap, input, false);
  insist(input.ends_with(split.body) && has(input, split.fields), "front matter and body are parts of the text");
  for (const FieldSyntax syntax : {FieldSyntax::Yaml, FieldSyntax::Toml, FieldSyntax::Json}) {
    std::vector<Diagnostic> doubts;
    accepts([&] { insist(read_front_matter(heap, {input, {}, syntax}, doubts).is_map(), "front matter is a map"); });
  }
  heap.end_run();
  insist(heap.used() == 0, "memory comes back");
}

}  // namespace scl::fuzz
