// Other servers' pages.
#include "interp/escaping/escaper.hpp"
#include "interp/escaping/url_rules.hpp"
#include "interp/formats/html_tree.hpp"
#include "interp/host/host.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

std::string plain_text(Call& call, const Value& value) {
  return std::string(escape_pages(call.heap(), call.to_text(value)).text());
}

std::vector<Field> fields_of(Call& call, const Map& request, std::string_view name) {
  std::vector<Field> fields;
  const Value* map = request.find(name);
  if (map == nullptr) return fields;
  if (!map->is_map()) fail(fmt::format("a request's \"{}\" must be a map, not {}", name, describe(*map)));
  for (const auto& [key, value] : map->as_map().entries())
    fields.push_back({plain_text(call, key), plain_text(call, value)});
  return fields;
}

// A served page's URL follows the rules for a link. A script, such as a crawler, joins addresses as it likes.
std::string url_of(Call& call, const Value& url) {
  const Value text = without_own_marks(call.heap(), call.to_text(url));
  if (text.has_outside()) check_no_climbing(text, call.host().site().is_confined());
  return percent_encode(call.host().site().is_confined() ? assemble_url(text) : std::string(text.text()),
                        kUrlPunctuation);
}

OutgoingRequest request_from(Call& call, const Map& description) {
  const std::vector<std::string_view> keys = {"url", "method", "headers", "params", "body"};
  for (const Map::Entry& entry : description.entries()) {
    const std::string key = plain_text(call, entry.key);
    if (std::ranges::count(keys, key) > 0) continue;
    fail("a request has no part named " + quote(key),
         spelling_hint(key, keys, "its parts are url, method, headers, params and body"));
  }
  const Value* url = description.find("url");
  if (url == nullptr) fail("the request has no \"url\"", "add one, such as \"https://example.com/\"");
  OutgoingRequest request{.url = url_of(call, *url), .headers = fields_of(call, description, "headers")};
  if (const Value* method = description.find("method")) request.method = upper(plain_text(call, *method));
  if (!is_http_token(request.method))
    fail(quote(request.method) + " is not an HTTP method", "use GET, POST or the like");
  for (const Field& header : request.headers) {
    if (!is_http_token(header.name) || std::ranges::any_of(header.value, is_control)) {
      fail(fmt::format("the header {} has a bad name or holds control characters", quote(header.name)));
    }
  }
  if (const Value* body = description.find("body"); body != nullptr && !plain_text(call, *body).empty()) {
    request.body = plain_text(call, *body);
  }
  std::string form;
  for (const Field& field : fields_of(call, description, "params")) {
    form += fmt::format("{}{}={}", form.empty() ? "" : "&", percent_encode(field.name), percent_encode(field.value));
  }
  if (!request.body && !is_one_of(request.method, {"GET", "HEAD"})) {
    request.body = form;
  } else if (!form.empty()) {
    request.url.resize(std::min(request.url.find('#'), request.url.size()));
    request.url += (has(request.url, '?') ? '&' : '?') + form;
  }
  return request;
}

FetchedResponse exchange_with_server(Call& call, const Value& description) {
  OutgoingRequest request =
      description.is_map() ? request_from(call, description.as_map()) : OutgoingRequest{url_of(call, description)};
  call.host().flush();
  return call.host().http().send(std::move(request));
}

Value fetch(Call& call) { return send_request(call, call[0]); }

Value fetch_response(Call& call) {
  const FetchedResponse fetched = exchange_with_server(call, call[0]);
  Heap& heap = call.heap();
  const Value headers = make_map(heap);
  for (const auto& [name, value] : fetched.headers) {
    const Value* earlier = headers.as_map().find(std::string_view(name));
    headers.as_map().set(
        make_outside(heap, name),
        make_outside(heap, earlier == nullptr ? value : fmt::format("{}, {}", earlier->text(), value)));
  }
  Value response = make_map(heap);
  response.as_map().set("status", Value::integer(fetched.status));
  response.as_map().set("headers", headers);
  response.as_map().set("body", make_outside(heap, fetched.body));
  response.as_map().set("url", make_outside(heap, fetched.url));
  return response;
}

Value parse(Call& call) {
  const Value& html = escaped_argument(call, 0);
  return parse_html(call.heap(), html.text(), html.has_outside());
}

constexpr auto kWebBuiltins = std::to_array<Builtin>({
    {.name = "fetch",
     .parameters = "request",
     .run = fetch,
     .summary =
         "The body at a URL, whatever its status. In place of the URL, a map may give `url`, `method`, `headers`, "
         "`params` and `body`. A served page reaches only `allow_hosts`.",
     .traits = kFromRequest},
    {.name = "fetch_response",
     .parameters = "request",
     .run = fetch_response,
     .summary =
         "Like `fetch`, but gives a map of `status`, `headers`, `body` and the `url` where redirects ended. Header "
         "names are in lower case, and repeated ones are joined by commas.",
     .traits = kFromRequest},
    {.name = "parse_html",
     .parameters = "text",
     .run = parse,
     .summary = "The `html` element of a page. An element is a map of `tag`, `attrs` and `children`; text has the tag "
                "`#text`, "
                "and `text`."},
});

}  // namespace

Value send_request(Call& call, const Value& description) {
  return make_outside(call.heap(), exchange_with_server(call, description).body);
}

std::span<const Builtin> web_builtins() { return kWebBuiltins; }

}  // namespace scl
