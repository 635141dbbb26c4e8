// Testing the shape of a text, and giving it another form.
#include "interp/formats/slug.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"
#include "interp/site/base64.hpp"

namespace scl {
namespace {

Value starts_with(Call& call) { return Value::boolean(text_of(call, 0).starts_with(text_of(call, 1))); }

Value ends_with(Call& call) { return Value::boolean(text_of(call, 0).ends_with(text_of(call, 1))); }

Value captures(Call& call) {
  const Regex& regex = call.host().regexes().get(text_of(call, 1), RegexUnit::Characters);
  const std::string_view text = text_of(call, 0);
  std::vector<std::string_view> groups(regex.group_count() + 1);
  regex.rehearse(call.heap(), text, groups.size());
  if (!regex.find(text, 0, groups)) return Value::null();
  Value list = make_list(call.heap());
  for (const std::string_view group : groups) push(list, group.data() == nullptr ? Value::null() : call.derived(group));
  return list;
}

Value slug(Call& call) {
  constexpr std::size_t kWorkingBytesPerByte = 8;
  call.heap().require(text_of(call, 0).size() * kWorkingBytesPerByte);
  return call.derived(make_slug(text_of(call, 0)));
}

Value as_text(Call& call) { return make_outside(call.heap(), text_of(call, 0)); }

Value to_base64(Call& call) {
  const std::string_view form = call.size() > 1 ? text_of(call, 1) : "base64";
  if (!is_one_of(form, {"base64", "base64url"})) call.wrong_type(1, R"("base64" or "base64url")");
  return call.derived(encode_base64(text_of(call, 0), form == "base64" ? Base64::Standard : Base64::Url));
}

Value from_base64(Call& call) {
  const std::optional<std::string> bytes = decode_base64(text_of(call, 0));
  if (!bytes) {
    fail(Fault::Data, quote(text_of(call, 0)) + " is not base64",
         "it may hold letters, digits, + / - _ and a final =; check that none of it was cut off");
  }
  return call.derived(*bytes);
}

constexpr auto kTextFormBuiltins = std::to_array<Builtin>({
    {.name = "starts_with",
     .parameters = "text, part",
     .run = starts_with,
     .summary = "Whether the text starts with the part.",
     .quick = true},
    {.name = "ends_with",
     .parameters = "text, part",
     .run = ends_with,
     .summary = "Whether the text ends with the part.",
     .quick = true},
    {.name = "captures",
     .parameters = "text, pattern",
     .run = captures,
     .summary = "A list of the first match and then its groups, or null. A group that took no part is null.",
     .traits = kPassesText | kTakesPattern},
    {.name = "slug",
     .parameters = "text",
     .run = slug,
     .summary =
         "The words in lower case, joined by hyphens: `creme-brulee` for `Crème Brûlée!`. Other scripts' letters stay.",
     .traits = kPassesText},
    {.name = "as_text",
     .parameters = "value",
     .run = as_text,
     .summary = "The value's text, all marked as outside text, so that markup in it is shown and not obeyed.",
     .quick = true,
     .traits = kPassesText},
    {.name = "to_base64",
     .parameters = "text, [form]",
     .run = to_base64,
     .summary = "The bytes in base64. The form `base64url` has `-` and `_`, and no padding.",
     .traits = kPassesText},
    {.name = "from_base64",
     .parameters = "text",
     .run = from_base64,
     .summary = "The bytes that either form spells. White space is skipped; any other text is an error of kind `data`.",
     .traits = kPassesText},
});

}  // namespace

std::span<const Builtin> text_form_builtins() { return kTextFormBuiltins; }

}  // namespace scl
