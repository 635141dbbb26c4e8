// What the visitor sent. All of it is outside text, and what is absent is null.
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value outside_or_default(Call& call, const std::optional<std::string>& text) {
  if (text) return make_outside(call.heap(), *text);
  return call.size() > 1 ? call[1] : Value::null();
}

Value param(Call& call) {
  const std::string_view name = text_of(call, 0);
  const std::vector<Field>& fields = call.host().request().fields;
  const auto last =
      std::find_if(fields.rbegin(), fields.rend(), [name](const Field& field) { return field.name == name; });
  return last != fields.rend() ? make_outside(call.heap(), last->value) : outside_or_default(call, std::nullopt);
}

Value params(Call& call) {
  Heap& heap = call.heap();
  Value result = call.size() == 0 ? make_map(heap) : make_list(heap);
  for (const Field& field : call.host().request().fields) {
    if (call.size() == 0) {
      result.as_map().set(make_outside(heap, field.name), make_outside(heap, field.value));
    } else if (field.name == text_of(call, 0)) {
      push(result, make_outside(heap, field.value));
    }
  }
  return result;
}

Value cookie(Call& call) { return outside_or_default(call, call.host().request().cookie(text_of(call, 0))); }

Value header(Call& call) { return outside_or_default(call, call.host().request().header(text_of(call, 0))); }

Value method(Call& call) { return make_outside(call.heap(), call.host().request().method); }

Value path_info(Call& call) {
  const std::string_view path = call.host().request().path_info;
  return path.empty() ? Value::null() : make_outside(call.heap(), path);
}

Value body(Call& call) { return make_outside(call.heap(), call.host().request().body); }

Value upload(Call& call) {
  const std::vector<Upload>& uploads = call.host().request().uploads;
  const std::string_view field = text_of(call, 0);
  std::int64_t skipped = call.size() > 1 ? call.integer(1) : 0;
  const auto found =
      std::ranges::find_if(uploads, [&](const Upload& one) { return one.field == field && skipped-- == 0; });
  if (found == uploads.end()) return Value::null();
  Value file = make_map(call.heap());
  file.as_map().set("name", make_outside(call.heap(), found->name));
  file.as_map().set("type", make_outside(call.heap(), found->type));
  file.as_map().set("content", make_outside(call.heap(), found->content));
  file.as_map().set("size", Value::count(found->content.size()));
  return file;
}

constexpr auto kRequestBuiltins = std::to_array<Builtin>({
    {.name = "param",
     .parameters = "name, [default]",
     .run = param,
     .summary = "A field of the form or the query. Of several, the last; the form's come last.",
     .from_request = true},
    {.name = "params",
     .parameters = "[name]",
     .run = params,
     .summary = "A list of every value of the field. With no name, a map of all fields.",
     .from_request = true},
    {.name = "cookie",
     .parameters = "name, [default]",
     .run = cookie,
     .summary = "A cookie's value, percent-decoded.",
     .from_request = true},
    {.name = "header",
     .parameters = "name, [default]",
     .run = header,
     .summary = "A request header, by its name in any letter case.",
     .from_request = true},
    {.name = "method",
     .parameters = "",
     .run = method,
     .summary = "`GET`, `POST` and so on. A HEAD request and a server-side include run as `GET`.",
     .from_request = true},
    {.name = "path_info",
     .parameters = "",
     .run = path_info,
     .summary = "The path after the page's own: `/first-post` for `/blog/first-post`. ",
     .from_request = true},
    {.name = "body", .parameters = "", .run = body, .summary = "The request's body, as it came.", .from_request = true},
    {.name = "upload",
     .parameters = "name, [n]",
     .run = upload,
     .summary = "The field's file, or its file `n` from 0: a map of `name`, `type`, `content` and `size` in bytes.",
     .from_request = true},
});

}  // namespace

std::span<const Builtin> request_builtins() { return kRequestBuiltins; }

}  // namespace scl
