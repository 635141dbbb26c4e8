// Follows CSS byte by byte, far enough to tell values from strings, URLs and comments.
#pragma once

#include <cstdint>
#include <string>

#include "interp/escaping/url_scanner.hpp"

namespace scl {

enum class StylePart : std::uint8_t { Value, String, Url, Comment };

class StyleScanner {
 public:
  // A style attribute starts inside a block.
  explicit StyleScanner(bool in_block = false) : blocks_(in_block ? 1 : 0) {}

  void feed(char c);

  bool operator==(const StyleScanner&) const = default;

  StylePart part() const { return part_; }
  bool after_backslash() const { return escaped_; }
  bool in_import() const { return in_import_; }
  bool in_address_string() const { return part_ == StylePart::String && (in_import_ || in_image_set_); }
  bool in_declaration() const { return in_declaration_; }  // after the colon of a property
  bool after_at_sign() const { return word_.starts_with('@'); }
  const UrlScanner& url() const { return url_; }

 private:
  void feed_value(char c);
  void feed_url(char c);

  StylePart part_ = StylePart::Value;
  char quote_ = 0;
  char last_ = 0;
  bool escaped_ = false;
  bool in_import_ = false;
  bool in_image_set_ = false;  // until its declaration ends
  bool in_declaration_ = false;
  std::uint32_t blocks_;  // open braces
  std::string word_;
  UrlScanner url_;
};

}  // namespace scl
