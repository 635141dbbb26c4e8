// Writes strings into a page, escaping their outside text for the position that it lands in.
// The author's own text is never changed, and is scanned only when outside text follows it.
#pragma once

#include <string>
#include <vector>

#include "interp/markup/html_scanner.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

// Calls `own` with each run of the author's text and `outside` with each span, in order.
template <typename Own, typename Outside>
void each_part(const Value& text, Own own, Outside outside) {
  const std::string_view bytes = text.text();
  std::size_t done = 0;
  for (const Span& span : text.spans()) {
    if (span.begin > done) own(bytes.substr(done, span.begin - done));
    outside(text.text(span), span);
    done = span.end;
  }
  if (done < bytes.size()) own(bytes.substr(done));
}

class Escaper {
 public:
  // Appends to `out`, within what is left of the heap's memory. `start` is the state that earlier text left.
  Escaper(const Heap& heap, std::string& out, HtmlScanner start = HtmlScanner());

  // Throws an Error where no escaping would be safe. With `only_paged`, other outside text passes as it is.
  void write(const Value& text, bool only_paged = false);
  void finish();

  // One message for each URL that was replaced since the last call.
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

  // The state after all that was written.
  const HtmlScanner& scanner();

 private:
  // What cannot be judged until the author's text after the outside text has been seen.
  struct Watch {
    bool empty_value = false;    // an unquoted value that is empty so far
    bool whole_handler = false;  // an event handler with nothing but outside text so far
    bool meta_content = false;   // a <meta> that may yet turn out to be a refresh
    bool url = false;            // a URL whose scheme the outside text has a say in
    bool url_is_theirs = false;  // ... and that starts with outside text
    bool url_is_rooted = false;  // ... or with a single slash
    std::size_t url_start = 0;

    bool any() const { return empty_value || whole_handler || meta_content || url; }
  };

  void write_own(std::string_view text);
  void write_watched(char c);
  void write_outside(std::string_view text, Form form);
  std::string encode(const Position& position, std::string_view text, Form form);
  std::string encode_url(const Position& position, std::string_view text, Form form);
  void end_url(const UrlScanner& url);
  void catch_up();
  [[noreturn]] void refuse(std::string_view place, std::string_view way_out = {}) const;

  const Heap& heap_;
  std::string& out_;
  std::size_t scanned_;
  HtmlScanner scanner_;
  Watch watch_;
  std::vector<std::string> warnings_;
};

// For generated markup: the author's text gets references for the characters in `which`, and outside text stays marked.
void add_with_references(TextBuilder& out, const Value& text, std::string_view which);

bool has_paged(const Value& text);

// What a string is anywhere but in a page: the parts that came from makepage are escaped, and stay outside text.
Value settle(Heap& heap, const Value& text);

// The same, appended to `out`.
void append_settled(const Heap& heap, std::string& out, const Value& text);

// A URL with outside text, encoded by the rules for a link, for use in a header or a request.
// Outside text may choose the host only if it is the URL's start.
std::string assemble_url(const Value& url);

}  // namespace scl
