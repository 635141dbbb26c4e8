#include "interp/escaping/style_scanner.hpp"

#include <utility>

#include "interp/base/text.hpp"

namespace scl {

void StyleScanner::feed(char c) {
  const char last = std::exchange(last_, c);
  if (part_ == StylePart::Comment) {
    if (c == '/' && last == '*') {
      part_ = StylePart::Value;
      last_ = 0;
    }
  } else if (std::exchange(escaped_, false)) {
    last_ = 0;
  } else if (c == '\\') {
    escaped_ = true;
  } else if (part_ == StylePart::Url) {
    feed_url(c);
  } else if (part_ == StylePart::String) {
    if (c == quote_ || c == '\n') part_ = StylePart::Value;
  } else if (c == '*' && last == '/') {
    part_ = StylePart::Comment;
    last_ = 0;
  } else {
    feed_value(c);
  }
}

void StyleScanner::feed_value(char c) {
  constexpr std::size_t kMaxWordBytes = 18;
  if (is_word(c) || c == '-' || c == '@') {
    if (word_.size() < kMaxWordBytes) word_ += to_lower(c);
    return;
  }
  in_import_ = (in_import_ || word_ == "@import") && c != ';';
  in_image_set_ = (in_image_set_ || (c == '(' && word_.ends_with("image-set"))) && c != ';' && c != '}';
  if (c == '{') ++blocks_;
  if (c == '}' && blocks_ > 0) --blocks_;
  if (has(":;{}", c)) in_declaration_ = c == ':' && blocks_ > 0;
  if (c == '"' || c == '\'') {
    part_ = StylePart::String;
    quote_ = c;
  } else if (c == '(' && word_ == "url") {
    part_ = StylePart::Url;
    quote_ = 0;
    url_ = {};
  }
  word_.clear();
}

void StyleScanner::feed_url(char c) {
  if (quote_ == 0 && url_.part() == UrlPart::Start && (c == '"' || c == '\'')) {
    quote_ = c;
  } else if (c == (quote_ == 0 ? ')' : quote_)) {
    part_ = StylePart::Value;
  } else {
    url_.feed(c);
  }
}

}  // namespace scl
