// Follows a URL byte by byte, the way a browser reads it, to tell which part comes next.
#pragma once

#include <cstdint>
#include <string>

namespace scl {

enum class UrlPart : std::uint8_t {
  Start,
  Word,   // letters that a colon would make a scheme
  Slash,  // one leading slash, which a second would turn into the start of a host
  BeforeHost,
  Host,
  MediaType,  // between data: and its comma
  Path,
  Query,    // or fragment
  Code,     // after javascript:, htmx's js: or vbscript:, or in data that could hold a script
  Data,     // a picture, a sound, a font or plain text
  Drawing,  // SVG data, whose scripts run unless it is shown as a picture
};

// Whether text in this part could choose the code, if the URL were one that loads some.
constexpr bool is_open_to_code(UrlPart part) { return part == UrlPart::Start || part == UrlPart::Data; }

class UrlScanner {
 public:
  void feed(char c);

  bool operator==(const UrlScanner&) const = default;

  UrlPart part() const { return part_; }

  // Whether it is relative, http, https, mailto or tel.
  bool is_harmless() const;

  // Whether it names a scheme or a host of its own.
  bool has_origin() const { return has_origin_; }

 private:
  void end_scheme();
  void feed_media_type(char c);

  UrlPart part_ = UrlPart::Start;
  std::string scheme_;      // while the part is Word: the word so far
  std::string media_type_;  // so far
  bool has_origin_ = false;
};

}  // namespace scl
