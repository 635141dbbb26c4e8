// Writes strings into a page, escaping their outside text for the position that it lands in.
// The author's own text is never changed. It is scanned only when outside text follows it, and then only if neither the
// string's spans nor the thread's landmarks tell where it leads.
#pragma once

#include <string>
#include <vector>

#include "interp/base/appender.hpp"
#include "interp/escaping/landmarks.hpp"
#include "interp/escaping/marked_text.hpp"
#include "interp/escaping/parts.hpp"
#include "interp/escaping/url_rules.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

class Escaper {
 public:
  // The plain way scans every byte and takes no shortcut. It defines the result, and tests compare the two.
  enum class Way : std::uint8_t { Quick, Plain };

  // Appends to `out`, within what is left of the heap's memory; `out` is whole only after finish().
  // `start` is the state that earlier text left.
  Escaper(Heap& heap, std::string& out, HtmlScanner start = HtmlScanner(), Way way = Way::Quick);

  // Throws an Error where no escaping would be safe. With `only_paged`, other outside text passes as it is.
  // `next` is the byte of the author's that will be written next, if that is known.
  void write(const Value& text, bool only_paged = false, char next = '\0');
  void finish();

  // For a file, which may be read back and used as a template: outside text will form no `{{` or `{%`.
  void keep_from_templates() { stored_ = true; }

  // One message for each URL that was replaced since the last call.
  bool has_warnings() const { return !warnings_.empty(); }
  std::vector<std::string> take_warnings() { return std::exchange(warnings_, {}); }

  // The state after all that was written.
  const HtmlScanner& scanner();

 private:
  // What cannot be judged until the author's text after the outside text has been seen.
  struct Watch {
    bool empty_value = false;      // an unquoted value that is empty so far
    bool whole_handler = false;    // an event handler with nothing but outside text so far
    bool meta_content = false;     // a <meta> that may yet turn out to be a refresh
    bool link_target = false;      // a <link> whose `rel` is still to come
    bool plain_xml = false;        // a tag that may yet declare itself SVG or XHTML
    UrlLead lead = UrlLead::None;  // of a URL whose scheme the outside text has a say in
    std::size_t url_start = 0;

    bool url() const { return lead != UrlLead::None; }
    bool any() const { return empty_value || whole_handler || meta_content || link_target || plain_xml || url(); }
  };

  void write_spans(const Value& text, bool placed, bool only_paged, char next);
  bool joins(Form left, Form right) const;
  void write_own(BlockText text);
  void write_watched(char c);
  template <typename OwnAfter>
  bool take_shortcut(BlockText text, Form form, OwnAfter own_after);
  bool suits_xml_shortcut(BlockText text, Form form, std::string_view own_after) const;
  bool take_own_json_shortcut(BlockText json);
  bool take_script_shortcut(BlockText text, Form form);
  void write_outside(std::string_view text, Form form);
  void write_own_json(const PagePosition& position, std::string_view json);
  void encode(Appender& out, const PagePosition& position, std::string_view text, Form form);
  void encode_url(Appender& out, const PagePosition& position, std::string_view text, Form form);
  void end_url(const UrlScanner& url);
  void require_room(std::string_view outside) const;
  void arrive_at(LandmarkId landmark);
  void catch_up();
  void wake_scanner();
  [[noreturn]] void refuse(std::string_view place, std::string_view way_out = {}) const;

  Heap& heap_;
  Appender out_;
  Way way_;
  bool xml_;
  bool stored_ = false;
  Landmarks* landmarks_ = nullptr;  // fetched when the first outside text comes, and never for the plain way

  // The state after `scanned_` bytes is that of `landmark_` or, if there is none, that of `scanner_`.
  // While anything is watched there is none, and all is scanned.
  std::size_t scanned_;
  LandmarkId landmark_ = kNoLandmark;
  HtmlScanner scanner_;
  Watch watch_;
  std::string scratch_;
  std::vector<std::string> warnings_;
};

}  // namespace scl
