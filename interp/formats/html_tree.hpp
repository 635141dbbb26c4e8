// HTML as nested maps. An element has "tag", "attrs" and "children"; text has the tag "#text", and "text".
#pragma once

#include "interp/vm/dialect.hpp"

namespace scl {

// The `html` element of the HTML5 parse, without comments. With `outside`, all its names and texts are outside text.
Value parse_html(Heap& heap, std::string_view html, bool outside);

// A node's member, or null if it has none. Throws an Error if the node is no map.
const Value* node_member(const Value& node, std::string_view name);

// Throws an Error past the nesting limit, which also ends a tree that contains itself.
void check_tree_depth(const Heap& heap, std::size_t depth);

}  // namespace scl
