// Follows what is inside one attribute value, <script> or <style>: a URL, a list of URLs, JavaScript or CSS.
#pragma once

#include <string>

#include "interp/escaping/position.hpp"
#include "interp/escaping/script_scanner.hpp"
#include "interp/escaping/style_scanner.hpp"

namespace scl {

enum class Content : std::uint8_t {
  Plain,
  Url,
  CodeUrl,
  Srcset,
  Refresh,
  Style,
  Document,  // srcdoc
  Token,     // a value that an SVG animation gives to some attribute
  Unsafe,    // a script whose result a framework takes for markup or code
  Question,  // hx-confirm: plain text, unless it starts with `js:`

  // The rest hold JavaScript.
  Script,
  Handler,
  UrlScript,  // its result becomes a link
  Component,  // x-data
  Loop,       // x-for and v-for, up to the `in` or `of`
  Trigger,    // hx-trigger: the names of events, with conditions in square brackets
};

class ContentScanner {
 public:
  // With `references`, character references are decoded first, as a browser does in attributes.
  void begin(Content content, bool references, bool attribute);
  void feed(char c);

  // Whether only `&`, `?` and `#` can change the state now, so that other bytes may be skipped.
  bool is_steady() const {
    return content_ == Content::Plain || (is_link() && reference_.empty() && url_.part() >= UrlPart::Path);
  }
  void skip(std::size_t bytes) { url_bytes_ += bytes; }

  // See HtmlScanner::forget_the_past.
  void forget_the_past();
  bool operator==(const ContentScanner&) const = default;

  bool is_link() const { return content_ == Content::Url || content_ == Content::CodeUrl; }
  bool in_address_string() const { return content_ == Content::Style && style_.in_address_string(); }
  bool in_reference() const { return !reference_.empty(); }
  Content content() const { return content_; }
  PagePosition position() const;

  // The URL being read, if any, and how many bytes of the page it has taken so far.
  const UrlScanner* url() const;
  std::size_t url_bytes() const { return url_bytes_; }

 private:
  enum class Step : std::uint8_t { BeforeUrl, InUrl, AfterUrl };

  void feed_decoded(char c);
  void end_reference(bool semicolon);
  void feed_srcset(char c);
  void feed_refresh(char c);
  void feed_question(char c);
  void feed_loop(char c);
  void feed_trigger(char c);
  PagePosition script_position() const;
  PagePosition style_position() const;

  Content content_ = Content::Plain;
  bool references_ = false;
  Step step_ = Step::BeforeUrl;
  char last_ = 0;
  std::size_t url_bytes_ = 0;
  std::string reference_;  // from its `&`, while it is unfinished
  std::string prefix_;     // of a refresh, without spaces; of a question; the end of a loop; a trigger's open brackets
  UrlScanner url_;
  ScriptScanner script_;
  StyleScanner style_{false};
};

}  // namespace scl
