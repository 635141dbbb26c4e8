#include "interp/languages/scl/boolean_attributes.hpp"

#include "interp/base/text.hpp"
#include "interp/vm/builtin.hpp"

namespace scl {
namespace {

bool is_boolean_attribute(std::string_view name) {
  constexpr std::string_view kNames =
      " allowfullscreen async autofocus autoplay checked controls default defer disabled disablepictureinpicture "
      "disableremoteplayback formnovalidate hidden inert ismap itemscope loop multiple muted nomodule novalidate open "
      "playsinline readonly required reversed selected shadowrootclonable shadowrootdelegatesfocus "
      "shadowrootserializable webkitdirectory ";
  return has(kNames, fmt::format(" {} ", name));
}

bool is_false_or_null(const Value& value) { return value.is_null() || (value.is_bool() && !value.as_bool()); }

// Zero is how a database gives false. An empty text is HTML's own way to say true.
Value keeps_attribute(Call& call) {
  const Value& value = call[0];
  const bool is_zero = value.is_text() ? value.text() == "0" : value.is_number() && !call.dialect().truth(value);
  return Value::boolean(!is_false_or_null(value) && !is_zero);
}

Value keeps_counting_attribute(Call& call) { return Value::boolean(!is_false_or_null(call[0])); }

constexpr Builtin kKeepsAttribute = {.name = "is_on", .parameters = "value", .run = keeps_attribute, .quick = true};
constexpr Builtin kKeepsCountingAttribute = {
    .name = "is_on", .parameters = "value", .run = keeps_counting_attribute, .quick = true};

// A custom element may use these names for a number.
bool may_count(std::string_view tag, std::string_view name) {
  return (has(tag, '-') || tag == "marquee") && is_one_of(name, {"default", "loop", "multiple", "selected"});
}

// With `hidden="until-found"`, the empty value is the other way to hide.
bool chooses_how_to_hide(const TemplateItem& item) {
  return has(item.text, "until-found") || std::ranges::any_of(item.branches, [](const TemplateBranch& branch) {
           return std::ranges::any_of(branch.items, chooses_how_to_hide);
         });
}

template <typename Test>
std::size_t skip_back_while(std::string_view text, std::size_t end, Test test) {
  while (end > 0 && test(text[end - 1])) --end;
  return end;
}

}  // namespace

std::optional<BooleanAttribute> find_boolean_attribute(std::string_view text, std::span<const TemplateItem> rest,
                                                       const PageStates& states) {
  using enum TemplateItem::Kind;
  if (text.empty() || rest.size() < 2 || (rest[0].kind != Value && rest[0].kind != If) || rest[1].kind != Text)
    return std::nullopt;
  const std::string_view quote = text.substr(text.size() - (has("\"'", text.back()) ? 1 : 0));
  const std::size_t after_equals = skip_back_while(text, text.size() - quote.size(), is_space);
  if (!text.substr(0, after_equals).ends_with('=') || !rest[1].text.starts_with(quote)) return std::nullopt;
  const std::string_view after = std::string_view(rest[1].text).substr(quote.size());
  const bool ends_attribute = !after.empty() && (is_space(after[0]) || after[0] == '>');
  if (quote.empty() && !ends_attribute && !after.starts_with("/>")) return std::nullopt;

  const std::size_t name_end = skip_back_while(text, after_equals - 1, is_space);
  const std::size_t name_begin = skip_back_while(text, name_end, is_letter);
  const std::string name = lower(text.substr(name_begin, name_end - name_begin));
  if (!is_boolean_attribute(name) || chooses_how_to_hide(rest[0])) return std::nullopt;
  // The space before it goes too, unless it must keep the neighbours apart.
  const std::size_t begin = ends_attribute ? skip_back_while(text, name_begin, is_space) : name_begin;
  PageStates before = states;
  before.feed(text.substr(0, name_begin));
  const std::optional<std::string> tag = before.tag_with_attribute(text.substr(name_begin), name);
  if (!tag) return std::nullopt;
  return BooleanAttribute{text.substr(begin), quote,
                          may_count(*tag, name) ? &kKeepsCountingAttribute : &kKeepsAttribute};
}

}  // namespace scl
