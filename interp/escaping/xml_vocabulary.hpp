// Tells the parts of an XML document that a browser acts on (XHTML, SVG, MathML and XSLT) from plain data.
// When in doubt it says that a browser does. Names and values are in lower case, with 0 for every digit.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace scl {

class XmlVocabulary {
 public:
  // With `active`, all of the document is SVG or XHTML, whatever it declares.
  explicit XmlVocabulary(bool active = false) : depth_(active ? 1 : 0) {}

  bool operator==(const XmlVocabulary&) const = default;

  void begin_tag() { declared_ = false; }
  void declare(std::string_view attribute, std::string_view value);  // an xmlns attribute of the open tag
  void end_tag(std::string_view tag, bool closing, bool self_closing);

  bool covers_text() const { return depth_ > 0; }
  bool covers(std::string_view tag) const;  // the tag last begun

 private:
  std::uint32_t depth_;    // open elements with the name `outermost_`
  std::string outermost_;  // of the elements that a browser acts on
  std::string prefixes_;   // that have been bound to such a vocabulary anywhere, each as " name:"
  bool declared_ = false;
  bool has_root_ = false;
};

}  // namespace scl
