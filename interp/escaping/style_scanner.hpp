// Follows CSS byte by byte, far enough to tell values from strings, URLs and comments.
#pragma once

#include <cstdint>
#include <string>

#include "interp/escaping/url_scanner.hpp"

namespace scl {

enum class StylePart : std::uint8_t { Value, String, Url, Comment };

class StyleScanner {
 public:
  void feed(char c);

  bool operator==(const StyleScanner&) const = default;

  StylePart part() const { return part_; }
  bool after_backslash() const { return escaped_; }
  bool in_import() const { return in_import_; }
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
  std::string word_;
  UrlScanner url_;
};

}  // namespace scl
