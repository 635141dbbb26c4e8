// Follows HTML or XML the way a browser's tokeniser does, to tell the position of the next byte.
// It takes any input, in pieces of any size, and never refuses the author's markup.
#pragma once

#include <string>
#include <string_view>

#include "interp/escaping/content_scanner.hpp"
#include "interp/escaping/xml_vocabulary.hpp"

namespace scl {

class HtmlScanner {
 public:
  // In XML, HTML's rules hold only inside the elements of SVG and XHTML.
  explicit HtmlScanner(bool xml = false) : xml_(xml) {}

  // For XML that is SVG or XHTML from its first byte, even if it is a fragment that does not say so.
  static HtmlScanner for_active_xml();

  // For a markup file, by its extension.
  static HtmlScanner for_file(std::string_view name);

  // For a site that uses Datastar: the attributes with common names, such as data-text, hold scripts too.
  void expect_datastar(bool expected) { expects_datastar_ = expected; }
  bool expects_datastar() const { return expects_datastar_; }

  // In the value of such an attribute, which is taken for plain text because Datastar is not expected.
  bool doubts_datastar() const;

  void feed(std::string_view text);
  PagePosition position() const;

  // Clears what can no longer affect the scan, so that scanners which will act alike are mostly equal. A URL's length
  // is kept only while its scheme is open. Digits act alike too, except in a character reference.
  void forget_the_past();
  bool operator==(const HtmlScanner&) const = default;
  std::size_t hash() const;

  // Between the elements of an HTML page: the state in which a scan begins.
  bool at_rest() const { return state_ == State::Text && !is_foreign(); }
  bool is_xml() const { return xml_; }
  bool in_tag() const { return state_ >= State::TagName && state_ <= State::Value; }
  bool in_value() const { return state_ == State::Value; }
  bool in_content() const { return state_ == State::Value || state_ == State::Raw || state_ == State::Comment; }
  bool in_comment() const { return state_ == State::Comment; }
  char quote() const { return state_ == State::Value ? quote_ : '\0'; }  // that will end this attribute value
  bool in_link() const { return state_ == State::Value && content_.is_link(); }
  bool in_reference() const { return in_content() && content_.in_reference(); }

  // Whether the last bytes could begin something that ends this value, comment or raw text, or changes how it ends.
  bool is_on_edge() const;

  // The last names that were read, in lower case and with 0 for every digit.
  std::string_view tag() const { return tag_; }
  std::string_view attribute() const { return attribute_; }

  // What the attributes so far have made of the last tag.
  bool is_refresh() const { return refresh_; }
  bool links_code() const { return relation_ == Relation::Code; }
  bool follows_html_rules() const { return !xml_ || vocabulary_.covers(tag_); }

  // The URL being read, if any, and how many bytes it has taken so far.
  const UrlScanner* url() const { return state_ == State::Value || state_ == State::Raw ? content_.url() : nullptr; }
  std::size_t url_bytes() const { return url() == nullptr ? 0 : content_.url_bytes(); }

  // In a string that a style takes for a URL, as it does after @import and in image-set().
  bool in_address_string() const {
    return (state_ == State::Value || state_ == State::Raw) && content_.in_address_string();
  }

  // For an attribute value that starts with outside text, however empty.
  void begin_unquoted_value();

 private:
  enum class State : std::uint8_t {
    Text,
    TagOpen,
    EndTagOpen,
    TagName,
    BeforeName,
    Name,
    AfterName,
    BeforeValue,
    Value,
    Declaration,  // after `<!`, until it is clear what this is
    Comment,
    Bogus,  // a doctype or a processing instruction
    Cdata,
    Raw,  // the content of an element that holds no tags
  };
  enum class Raw : std::uint8_t { Escapable, Script, Style, OtherScript, Other };
  enum class Relation : std::uint8_t { Unknown, Harmless, Code };  // what the `rel` of a <link> has said

  bool is_foreign() const { return xml_ || foreign_depth_ > 0; }
  std::size_t skip_steady(std::string_view text, std::size_t at);
  void forget_the_tag();
  void step(char c);
  void step_tag_open(char c);
  void step_tag(char c);
  void step_value(char c);
  void step_declaration(char c);
  void step_comment(char c);
  void step_cdata(char c);
  void step_raw(char c);
  void begin_tag(bool closing);
  void choose_content();
  void end_value();
  void end_tag();
  void remember(char c);
  bool decides_role() const;
  bool is_link_target() const;
  PagePosition attribute_position() const;
  PagePosition raw_position() const;

  State state_ = State::Text;
  Raw raw_ = Raw::Other;
  Relation relation_ = Relation::Unknown;
  bool xml_;
  bool expects_datastar_ = false;
  bool run_by_datastar_ = false;   // this attribute
  bool awaits_namespace_ = false;  // this attribute of plain XML would have another rule in XHTML
  bool keeps_value_ = false;       // this attribute decides_role()
  bool closing_ = false;
  bool self_closing_ = false;
  bool refresh_ = false;
  bool has_type_ = false;
  bool directive_ = false;
  char quote_ = 0;
  std::uint8_t script_escapes_ = 0;  // 1 after `<!--` in a script, 2 after a further `<script`
  std::uint32_t foreign_depth_ = 0;  // open <svg> and <math> elements
  std::string tag_;
  std::string attribute_;
  std::string value_;  // only where it is kept
  std::string type_;
  std::string recent_;  // the last few bytes of a comment, raw text or value, in lower case
  ContentScanner content_;
  XmlVocabulary vocabulary_;
};

// See Value::is_neutral.
bool is_neutral_markup(std::string_view text);

}  // namespace scl
