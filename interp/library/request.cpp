// What the visitor sent. All of it is outside text, and what is absent is null.
#include "interp/host/host.hpp"
#include "interp/http/media_types.hpp"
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

Value cookie(Call& call) {
  const Request& request = call.host().request();
  request.note_consulted("Cookie");
  return outside_or_default(call, request.cookie(text_of(call, 0)));
}

Value header(Call& call) {
  const Request& request = call.host().request();
  const std::string_view name = text_of(call, 0);
  request.note_consulted(name);
  return outside_or_default(call, request.header(name));
}

Value method(Call& call) { return make_outside(call.heap(), call.host().request().method); }

Value path_info(Call& call) {
  const std::string_view path = call.host().request().path_info;
  return path.empty() ? Value::null() : make_outside(call.heap(), path);
}

Value base_path(Call& call) { return make_text(call.heap(), percent_encode(call.host().request().base_path, "/+@")); }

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
  file.as_map().set("detected_type", make_text(call.heap(), detect_media_type(found->content)));
  return file;
}

Value client_address(Call& call) {
  const std::string_view address = call.host().request().client;
  return address.empty() ? Value::null() : make_outside(call.heap(), address);
}

// The steps of a path that is empty or starts with a slash. A final slash makes no difference.
std::vector<std::string_view> steps_of_path(std::string_view path) {
  if (path.ends_with('/')) path.remove_suffix(1);
  return path.empty() ? std::vector<std::string_view>() : split(path.substr(1), "/");
}

Value route(Call& call) {
  const std::string_view wanted_method = text_of(call, 0);
  const std::string_view pattern = text_of(call, 1);
  if (!is_http_token(wanted_method)) call.wrong_type(0, R"(a method such as "GET", or "*" for any)");
  if (!pattern.empty() && !pattern.starts_with('/')) call.wrong_type(1, R"(a path such as "/articles/:slug")");
  const Request& request = call.host().request();
  if (wanted_method != "*" && !equals_ignoring_case(wanted_method, request.method)) return Value::null();
  const std::vector<std::string_view> wanted = steps_of_path(pattern);
  const std::vector<std::string_view> steps = steps_of_path(request.path_info);
  const bool takes_rest = !wanted.empty() && wanted.back().starts_with('*');
  if (takes_rest ? steps.size() < wanted.size() : steps.size() != wanted.size()) return Value::null();
  Value parts = make_map(call.heap());
  parts.as_map().mark_as_match();
  for (std::size_t at = 0; at < wanted.size(); ++at) {
    const bool is_rest = takes_rest && at + 1 == wanted.size();
    const bool named = is_rest || wanted[at].starts_with(':');
    if (named ? steps[at].empty() : steps[at] != wanted[at]) return Value::null();
    const std::string_view part(steps[at].begin(), (is_rest ? steps.back() : steps[at]).end());
    if (named) parts.as_map().set(wanted[at].substr(1), make_outside(call.heap(), part));
  }
  return parts;
}

constexpr auto kRequestBuiltins = std::to_array<Builtin>({
    {.name = "param",
     .parameters = "name, [default]",
     .run = param,
     .summary = "A field of the form or the query. Of several, the last; the form's come last.",
     .traits = kFromRequest | kGivesContent | kGivesProse},
    {.name = "params",
     .parameters = "[name]",
     .run = params,
     .summary = "A list of every value of the field. With no name, a map of all fields.",
     .traits = kFromRequest},
    {.name = "cookie",
     .parameters = "name, [default]",
     .run = cookie,
     .summary = "A cookie's value, percent-decoded.",
     .traits = kFromRequest | kGivesContent | kGivesProse},
    {.name = "header",
     .parameters = "name, [default]",
     .run = header,
     .summary = "A request header, by its name in any letter case.",
     .traits = kFromRequest | kGivesContent | kGivesProse},
    {.name = "method",
     .parameters = "",
     .run = method,
     .summary = "`GET`, `POST` and so on. A HEAD request and a server-side include run as `GET`.",
     .traits = kFromRequest},
    {.name = "path_info",
     .parameters = "",
     .run = path_info,
     .summary = "The path after the page's own: `/first-post` for `/blog/first-post`.",
     .traits = kFromRequest},
    {.name = "base_path",
     .parameters = "",
     .run = base_path,
     .summary = "The sub-path that the site is served under, such as `/app`. It is empty for a site at the root."},
    {.name = "body",
     .parameters = "",
     .run = body,
     .summary = "The request's body, as it came.",
     .traits = kFromRequest | kGivesProse},
    {.name = "upload",
     .parameters = "name, [n]",
     .run = upload,
     .summary = "The field's file, or its file `n` from 0: a map of `name`, `type`, `content`, `size` in bytes, and "
                "`detected_type`, which is judged from the content.",
     .traits = kFromRequest},
    {.name = "route",
     .parameters = "method, pattern",
     .run = route,
     .summary = "A map of the parts of `path_info()` that a pattern such as `/articles/:slug` names; null if the "
                "method or the path differs.",
     .traits = kFromRequest},
    {.name = "client_address",
     .parameters = "",
     .run = client_address,
     .summary = "The visitor's IP address, as the front server gives it.",
     .traits = kFromRequest},
});

}  // namespace

std::span<const Builtin> request_builtins() { return kRequestBuiltins; }

}  // namespace scl
