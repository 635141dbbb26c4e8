// SHIL's HTML and HTTP functions.
#include "interp/formats/html_tree.hpp"
#include "interp/formats/html_writer.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/shil/browser_dialog.hpp"
#include "interp/languages/shil/links.hpp"
#include "interp/languages/shil/runtime.hpp"
#include "interp/library/support.hpp"
#include "interp/warnings/run/run_warnings.hpp"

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

Value generate(Call& call) {
  const GeneratedHtml generated = generate_html(call.heap(), call.dialect(), call[0], call.host().has_response());
  if (RunWarnings* warnings = call.host().warnings(); warnings != nullptr && !generated.left_out.empty()) {
    warnings->warn(call.location(),
                   "generateHTML left out what outside text may not add to a page: " + generated.left_out,
                   "to keep all of a page that you trust, parse it with parseHTML(raw(body))");
  }
  return generated.html;
}

Value url(Call& call) {
  Value pages = make_list(call.heap());
  push(pages, parse_html(call.heap(), send_request(call, string_argument(call, 0)).text(), true));
  return pages;
}

// Calls `visit` for each node in or under `nodes`, in document order. It says whether to go on to the node's children.
template <typename Visit>
void each_node(const Heap& heap, const Value& nodes, Visit& visit, std::size_t depth = 0) {
  check_tree_depth(heap, depth);
  if (!nodes.is_list() && !visit(nodes)) return;
  const Value* children = nodes.is_list() ? &nodes : node_member(nodes, "children");
  if (children == nullptr || !children->is_list()) return;
  for (const Value& child : Value(*children).as_list().items) each_node(heap, child, visit, depth + 1);
}

bool has_tag(const Value& node, std::string_view wanted) {
  const Value* tag = node_member(node, "tag");
  return tag != nullptr && tag->is_text() && equals_ignoring_case(tag->text(), wanted);
}

Value elements_by_tag(Call& call) {
  const std::string_view tag = string_argument(call, 0).text();
  Value found = make_list(call.heap());
  auto collect = [&](const Value& node) {
    if (!has_tag(node, tag)) return true;
    if (node_member(node, "attrs") == nullptr) node.as_map().set("attrs", make_map(call.heap()));
    push(found, node);
    return true;
  };
  each_node(call.heap(), call[1], collect);
  return found;
}

Value attributes_by_tag(Call& call) {
  Value found = elements_by_tag(call);
  for (Value& item : found.as_list().items) item = Value(*node_member(item, "attrs"));
  return found;
}

Value text_under(Call& call) {
  TextBuilder text(call.heap());
  auto collect = [&](const Value& node) {
    if (node_member(node, "tag") == nullptr)
      fail("getText needs nodes, and this map has no \"tag\"",
           "find elements with getElementsByTag, not getArrayByTag");
    if (const Value* own = node_member(node, "text"); own != nullptr && has_tag(node, "#text"))
      text.add(call.to_text(*own));
    if (has_tag(node, "br")) text.add("\n");
    return node.same_as(call[0]) || !(has_tag(node, "script") || has_tag(node, "style"));
  };
  each_node(call.heap(), call[0], collect);
  return text.finish();
}

Value absolute(Call& call) {
  const std::string_view base = string_argument(call, 0).text();
  const std::optional<std::string> whole = absolute_url(base, string_argument(call, 1).text());
  if (!whole) call.wrong_type(0, "a whole address, such as https://example.com/a/");
  return call.derived(*whole);
}

Value by_attribute(Call& call) {
  const std::string_view name = string_argument(call, 0).text();
  const std::string_view wanted = string_argument(call, 1).text();
  Value kept = make_list(call.heap());
  const auto has_entry = [&](const Value& map) {
    const Value* value = node_member(map, name);
    return value != nullptr && value->is_text() && value->text() == wanted;
  };
  for (const Value& item : call.list(2).items) {
    const Value* attributes = node_member(item, "attrs");  // if the item is a whole element
    if (has_entry(item) || (attributes != nullptr && attributes->is_map() && has_entry(*attributes))) push(kept, item);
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
  if (host.has_response()) {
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
    {.name = "getArrayByTag", .parameters = "tag, nodes", .run = attributes_by_tag},
    {.name = "getElementsByTag", .parameters = "tag, nodes", .run = elements_by_tag},
    {.name = "getText", .parameters = "nodes", .run = text_under},
    {.name = "absoluteURL", .parameters = "base, link", .run = absolute},
    {.name = "filterArrayByAttribute", .parameters = "name, value, maps", .run = by_attribute},
});

}  // namespace

std::span<const Builtin> web_functions() { return kWebFunctions; }

}  // namespace scl::shil
