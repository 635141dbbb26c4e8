// Writes a tree of html_tree.hpp as markup. The author's own elements and attributes are written as they are. Of those
// that outside text names, as in a fetched page, only the ones are written that can run no code.
#pragma once

#include <string>

#include "interp/vm/dialect.hpp"

namespace scl {

struct GeneratedHtml {
  Value html;            // its outside text stays outside text, to be escaped wherever it goes
  std::string left_out;  // for a message: the names of what is not in it
};

// In a part of a page, an outside script or event handler is an Error. In a whole page, where they are to be expected,
// they are left out. A whole page keeps its styles too, unless it is `served`, where they could dress it as the site's.
GeneratedHtml generate_html(Heap& heap, const Dialect& dialect, const Value& node, bool served);

}  // namespace scl
