// Where in a page the next byte would land. The escaping rules are a function of this value alone.
#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

#include "interp/escaping/url_scanner.hpp"

namespace scl {

enum class PositionKind : std::uint8_t {
  Text,
  EscapableText,  // inside <title> or <textarea>
  Cdata,          // of XML
  Attribute,
  Comment,
  Directive,  // a quoted value of a server-side include
  Url,
  Descriptor,  // of a srcset
  ScriptValue,
  ScriptString,
  ScriptTemplate,
  StyleValue,
  StyleString,
  Question,   // the start of an hx-confirm
  Trigger,    // an hx-trigger, outside its conditions
  Forbidden,  // no escaping is safe here
};

// What becomes of converted Markdown and the like between elements.
enum class MarkupUse : std::uint8_t { Html, Xhtml, Text };

// htmx runs a value that starts with one of these.
constexpr std::array<std::string_view, 2> kScriptMarkers = {"js:", "javascript:"};

// What a framework does with the script in an attribute, where that calls for more care.
enum class ScriptUse : std::uint8_t {
  Any,
  Link,       // the result becomes a URL
  Component,  // the result's members `init` and `destroy` are run, even if they are strings
  Condition,  // it is cut out of a list by its punctuation, with no regard to strings
};

// Why outside text cannot go somewhere: "the host of a URL", and what to write instead, if there is special advice.
struct Objection {
  std::string_view place;
  std::string way_out{};
};

struct PagePosition {
  PositionKind spot = PositionKind::Text;
  std::string_view description{};  // of a forbidden spot, for the message: "a tag name"
  bool in_attribute = false;
  bool dubious_tag = false;  // its name is none that an element has, as when `i<n;` in a script file is read as HTML
  bool unquoted = false;
  bool before_value = false;      // straight after the `=`
  bool delicate = false;          // the next byte could complete `<!--#` or an end tag
  bool decides_role = false;      // the attribute affects how other parts of the element are read, or they affect it
  bool awaits_rel = false;        // a later `rel` could make this the URL of code
  bool awaits_namespace = false;  // a later `xmlns` could make this attribute one that a browser acts on
  bool empty_handler = false;
  bool is_rewritten = false;    // Datastar edits this script before it runs it, with no regard to strings
  bool in_declaration = false;  // of a style: the value of a property
  MarkupUse markup_use = MarkupUse::Html;
  ScriptUse script_use = ScriptUse::Any;
  std::size_t question_bytes = 0;  // how much of a script marker the author has written

  UrlPart url_part = UrlPart::Start;
  bool loads_code = false;
  std::string_view url_delimiters{};  // what would end the URL here, beside quotes and spaces

  static PagePosition forbidden(std::string_view description) { return {PositionKind::Forbidden, description}; }
};

}  // namespace scl
