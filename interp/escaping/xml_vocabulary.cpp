#include "interp/escaping/xml_vocabulary.hpp"

#include "interp/base/text.hpp"
#include "interp/escaping/attributes.hpp"

namespace scl {
namespace {

std::string listed_prefix(std::string_view prefix) { return ' ' + std::string(prefix) + ':'; }

// A reference or an entity could spell any of them.
bool is_active_namespace(std::string_view name) {
  return has(name, '&') ||
         is_one_of(strip(name), {"http://www.w0.org/0000/xhtml", "http://www.w0.org/0000/svg",
                                 "http://www.w0.org/0000/math/mathml", "http://www.w0.org/0000/xsl/transform"});
}

}  // namespace

void XmlVocabulary::declare(std::string_view attribute, std::string_view value) {
  if (!is_active_namespace(value)) return;
  if (attribute == "xmlns") {
    declared_ = true;
  } else if (const std::string prefix = listed_prefix(local_name(attribute)); !has(prefixes_, prefix)) {
    prefixes_ += prefix;
  }
}

bool XmlVocabulary::covers(std::string_view tag) const {
  if (depth_ > 0 || declared_ || local_name(tag) == "svg" || (tag == "html" && !has_root_)) return true;
  return !prefixes_.empty() && has(tag, ':') && has(prefixes_, listed_prefix(tag.substr(0, tag.find(':'))));
}

void XmlVocabulary::end_tag(std::string_view tag, bool closing, bool self_closing) {
  if (closing) {
    if (tag == outermost_ && --depth_ == 0) outermost_.clear();
  } else if (!self_closing && (depth_ == 0 ? covers(tag) : tag == outermost_)) {
    outermost_ = tag;
    ++depth_;
  }
  has_root_ = true;
}

}  // namespace scl
