#include "interp/library/insertion.hpp"

#include "interp/base/paths.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value image_tag(Call& call, const Value& name) {
  check_name(name, NameUse::Read);
  const Value source = with_path_prefix(call, kLinkPath, name);
  TextBuilder tag(call.heap());
  tag.add("<img src=\"");
  // Outside text here is a file's name, which must not be read as a URL: "a#1.png", "http:x.png".
  each_part(
      source, [&](std::string_view own) { tag.add(own); },
      [&](std::string_view outside, const OutsideSpan& /*span*/) {
        tag.add_outside(percent_encode(outside), Form::Encoded);
      });
  tag.add("\">");
  return tag.finish(!source.has_outside() && !has(source.text(), '"'));
}

// Outside text may pick a static file, or be a value in the query. It may not pick which page runs.
void check_include_path(Heap& heap, const Value& url) {
  const std::size_t query = std::min(url.text().find('?'), url.text().size());
  const auto in_path = [query](const OutsideSpan& span) { return span.begin <= query; };
  if (std::ranges::none_of(url.spans(), in_path)) return;
  TextBuilder builder(heap);
  const bool their_mark =
      std::ranges::any_of(url.spans(), [&](const OutsideSpan& span) { return in_path(span) && span.end > query; });
  builder.add_part(url, 0, their_mark ? url.size() : query);
  const Value path = builder.finish();
  const bool is_static = is_one_of(extension_of(path.text()), {"html", "htm", "shtml", "txt", "top", "bot", "inc"});
  check_name(path, is_static && !extension_is_outside(path) ? NameUse::Read : NameUse::Run);
}

// A served page's tag must suit both nginx and Apache: an absolute path, with nothing that either would expand.
Value include_tag(Call& call, const Value& name) {
  const Value url = with_path_prefix(call, kLinkPath, name);
  const bool served = call.host().has_response();
  check_include_path(call.heap(), url);
  std::string target;
  each_part(
      url, [&](std::string_view own) { target += served ? percent_encode(own, "/?%&=+,;:@") : std::string(own); },
      [&](std::string_view outside, const OutsideSpan& span) {
        append_percent_encoded(target, outside, span.form == Form::Encoded ? "%" : "");
      });
  if (served) {
    const std::size_t query = std::min(target.find('?'), target.size());
    target.replace(0, query,
                   normalise_path(join_path(percent_encode(call.host().url_folder(), "/"), target.substr(0, query))));
  }
  TextBuilder tag(call.heap(), target.size() + 32);
  tag.add("<!--#include virtual=\"");
  tag.add(target);
  tag.add("\"-->");
  return tag.finish(served);
}

// Whether the author's text is what url_encode would give for some other text.
bool looks_encoded(std::string_view own) { return has(own, '%') && percent_encode(percent_decode(own)) == own; }

// All of the value becomes one piece of outside text, which remembers whether url_encode has been applied to it.
Value as_outside_text(Heap& heap, const Value& value) {
  if (is_all_outside(value) && value.spans()[0].form == Form::Json) return value;
  const Value text = escape_pages(heap, value);
  if (!has(text.text(), '%')) return make_outside(heap, text.text());
  bool escapes_only = true;
  const auto judge_own = [&](std::string_view own) {
    for (const std::string_view word : split(own, "/")) escapes_only &= !has(word, '%') || looks_encoded(word);
  };
  each_part(text, judge_own, [&](std::string_view part, const OutsideSpan& span) {
    escapes_only &= !has(part, '%') || span.form == Form::Encoded || span.form == Form::PartlyEncoded;
  });
  return make_outside(heap, text.text(), escapes_only ? Form::PartlyEncoded : Form::Plain);
}

}  // namespace

Value insertion_for(Call& call, const Value& value, Modifier modifier) {
  switch (modifier) {
    case Modifier::Html: return value;
    case Modifier::Text: return as_outside_text(call.heap(), value);
    case Modifier::Run: return call.host().run_page(with_path_prefix(call, kReadPath, value));
    default: break;
  }
  if (is_image_name(value.text())) return image_tag(call, value);
  if (modifier == Modifier::Ssi) return include_tag(call, value);
  return call.host().disk().read(with_path_prefix(call, kReadPath, value), FileForm::Fragment);
}

}  // namespace scl
