#include "interp/formats/html_tree.hpp"

#include <gumbo.h>

#include <memory_resource>

#include "interp/base/assertion_trap.hpp"
#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

template <typename Item>
std::span<Item* const> items_of(const GumboVector& vector) {
  return {reinterpret_cast<Item* const*>(vector.data), vector.length};
}

std::string tag_name(const GumboElement& element) {
  if (element.tag != GUMBO_TAG_UNKNOWN) return gumbo_normalized_tagname(element.tag);
  const std::string_view written(element.original_tag.data, element.original_tag.length);
  const std::string_view name = written.substr(std::min(written.find_first_not_of("</>"), written.size()));
  return lower(name.substr(0, name.find_first_of(" \t\n\r\f/>")));
}

class TreeReader {
 public:
  TreeReader(Heap& heap, bool outside) : heap_(heap), outside_(outside) {}

  Value element(const GumboElement& source, std::size_t depth) {
    check_tree_depth(heap_, depth);
    Value attributes = make_map(heap_);
    for (const GumboAttribute* attribute : items_of<GumboAttribute>(source.attributes)) {
      const bool xlink = attribute->attr_namespace == GUMBO_ATTR_NAMESPACE_XLINK;
      attributes.as_map().set(text((xlink ? "xlink:" : "") + lower(attribute->name)), text(attribute->value));
    }
    Value children = make_list(heap_);
    for (const GumboNode* child : items_of<GumboNode>(source.children)) {
      if (child->type == GUMBO_NODE_ELEMENT || child->type == GUMBO_NODE_TEMPLATE) {
        push(children, element(child->v.element, depth + 1));
      } else if (child->type != GUMBO_NODE_COMMENT) {
        Value leaf = tagged(make_text(heap_, "#text"));
        leaf.as_map().set("text", text(child->v.text.text));
        push(children, std::move(leaf));
      }
    }
    Value node = tagged(text(tag_name(source)));
    node.as_map().set("attrs", std::move(attributes));
    node.as_map().set("children", std::move(children));
    return node;
  }

 private:
  Value text(std::string_view bytes) { return make_text(heap_, bytes, outside_); }

  Value tagged(Value tag) {
    Value node = make_map(heap_);
    node.as_map().set("tag", std::move(tag));
    return node;
  }

  Heap& heap_;
  bool outside_;
};

Value parse_with_gumbo(Heap& heap, std::string_view html, bool outside) {
  // gumbo allocates from an arena on the heap. So the limits can end a parse, by throwing through its frames, without
  // a leak; and its recursive clean-up, which deep input would overflow, is never needed.
  struct Arena {
    Heap& heap;
    std::pmr::monotonic_buffer_resource memory;
  } arena{heap, std::pmr::monotonic_buffer_resource(&heap)};
  GumboOptions options = kGumboDefaultOptions;
  options.max_errors = 0;
  options.userdata = &arena;
  options.allocator = [](void* context, std::size_t bytes) {
    static_cast<Arena*>(context)->heap.deadline().check();
    return static_cast<Arena*>(context)->memory.allocate(std::max<std::size_t>(bytes, 1));
  };
  options.deallocator = [](void* /*context*/, void* /*block*/) {};
  const GumboOutput* output = nullptr;
  {
    const AssertionTrap trap("the HTML parser cannot read this page",
                             "some misnested markup defeats it, such as SVG straight inside a table");
    output = gumbo_parse_with_options(&options, html.data(), html.size());
  }
  return TreeReader(heap, outside).element(output->root->v.element, 0);
}

}  // namespace

void check_tree_depth(const Heap& heap, std::size_t depth) {
  heap.deadline().check();
  if (depth >= kMaxDataDepth) {
    fail(fmt::format("the HTML is nested more than {} levels deep", kMaxDataDepth),
         "look for elements that never close");
  }
}

const Value* node_member(const Value& node, std::string_view name) {
  if (!node.is_map()) fail("an HTML node is a map, not " + describe(node), "give an element from a parsed page");
  return node.as_map().find(name);
}

Value parse_html(Heap& heap, std::string_view html, bool outside) {
  // A <frameset> makes gumbo free the body before it, by a recursion that deep nesting would take off the stack.
  // So a long page is first parsed with that tag renamed, which meets the limit on depth instead.
  constexpr std::size_t kHarmlessBytes = 16384;
  constexpr std::string_view kFrameset = "<frameset";
  std::pmr::string renamed(&heap);
  for (std::size_t at = html.find('<'); html.size() > kHarmlessBytes && at != kNowhere; at = html.find('<', at + 1)) {
    if (!starts_ignoring_case(html.substr(at), kFrameset)) continue;
    if (renamed.empty()) renamed = html;
    renamed[at + 1] = 'x';
  }
  if (!renamed.empty()) parse_with_gumbo(heap, renamed, outside);
  return parse_with_gumbo(heap, html, outside);
}

}  // namespace scl
