// SHIL's HTML and HTTP functions.
#include "interp/formats/html_tree.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/shil/browser_dialog.hpp"
#include "interp/languages/shil/runtime.hpp"
#include "interp/library/support.hpp"

namespace scl::shil {
namespace {

Value send(Call& call) {
  call.map(0);
  return send_request(call, call[0]);
}

Value parse(Call& call) {
  const Value& html = string_argument(call, 0);
  return parse_html(call.heap(), html.text(), html.has_outside());
}

Value generate(Call& call) { return generate_html(call.heap(), call.dialect(), call[0]); }

Value url(Call& call) {
  Value pages = make_list(call.heap());
  push(pages, parse_html(call.heap(), send_request(call, string_argument(call, 0)).text(), true));
  return pages;
}

void collect(Call& call, const Value& node, const Value& found, std::size_t depth) {
  check_tree_depth(call.heap(), depth);
  const Value* children = &node;
  if (!node.is_list()) {
    const Value* tag = node_member(node, "tag");
    if (tag != nullptr && tag->is_text() && equals_ignoring_case(tag->text(), call[0].text())) {
      if (node_member(node, "attrs") == nullptr) node.as_map().set("attrs", make_map(call.heap()));
      push(found, *node_member(node, "attrs"));
    }
    children = node_member(node, "children");
  }
  if (children == nullptr || !children->is_list()) return;
  for (const Value& child : Value(*children).as_list().items) collect(call, child, found, depth + 1);
}

Value by_tag(Call& call) {
  string_argument(call, 0);
  Value found = make_list(call.heap());
  collect(call, call[1], found, 0);
  return found;
}

Value by_attribute(Call& call) {
  const std::string_view name = string_argument(call, 0).text();
  const std::string_view wanted = string_argument(call, 1).text();
  Value kept = make_list(call.heap());
  for (const Value& attributes : call.list(2).items) {
    const Value* value = node_member(attributes, name);
    if (value != nullptr && value->is_text() && value->text() == wanted) push(kept, attributes);
  }
  return kept;
}

Value request_map(Heap& heap, const Request& request) {
  Value headers = make_map(heap);
  for (const NamedView& header : request.headers) {
    std::string name = lower(header.name);
    std::ranges::replace(name, '_', '-');
    headers.as_map().set(make_outside(heap, name), make_outside(heap, request.header(name).value_or("")));
  }
  Value fields = make_map(heap);
  for (const Field& field : request.fields)
    fields.as_map().set(make_outside(heap, field.name), make_outside(heap, field.value));
  const std::string type = lower(request.header("content-type").value_or(""));
  const bool form = type.starts_with("application/x-www-form-urlencoded") || type.starts_with("multipart/form-data");
  Value map = make_map(heap);
  map.as_map().set("url", make_outside(heap, fmt::format("{}://{}{}{}", request.secure ? "https" : "http",
                                                         request.header("host").value_or("localhost"),
                                                         percent_encode(request.script_url, "/"),
                                                         percent_encode(request.path_info, "/"))));
  map.as_map().set("method", make_outside(heap, request.method));
  map.as_map().set("headers", std::move(headers));
  map.as_map().set("params", std::move(fields));
  map.as_map().set("body", make_outside(heap, form ? "" : request.body));
  return map;
}

Value show(Call& call) {
  Host& host = call.host();
  if (!call[0].is_text()) call.wrong_type(0, "a string");
  if (host.site().is_confined()) {
    host.print(call[0], call.location());
    return request_map(call.heap(), host.request());
  }
  HeldOutput page(call.heap());
  std::string html;
  page.add(call[0], call.location());
  page.render(html, BodyKind::Html, host.journal());
  host.flush();
  return request_map(call.heap(), host.state<BrowserDialog>().show(html));
}

constexpr auto kWebFunctions = std::to_array<Builtin>({
    {.name = "sendRequest", .parameters = "request", .run = send},
    {.name = "parseHTML", .parameters = "s", .run = parse},
    {.name = "generateHTML", .parameters = "node", .run = generate},
    {.name = "showHTML", .parameters = "s", .run = show},
    {.name = "url", .parameters = "address", .run = url},
    {.name = "getArrayByTag", .parameters = "tag, nodes", .run = by_tag},
    {.name = "filterArrayByAttribute", .parameters = "name, value, maps", .run = by_attribute},
});

}  // namespace

std::span<const Builtin> web_functions() { return kWebFunctions; }

}  // namespace scl::shil
