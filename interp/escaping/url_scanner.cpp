#include "interp/escaping/url_scanner.hpp"

#include "interp/base/text.hpp"

namespace scl {

void UrlScanner::feed(char c) {
  constexpr std::size_t kMaxSchemeBytes = 15;
  if (part_ == UrlPart::Query || part_ == UrlPart::Code || c == '\t' || c == '\n' || c == '\r') return;
  const bool slash = c == '/' || c == '\\';
  if (c == '?' || c == '#') {
    part_ = UrlPart::Query;
  } else if (part_ == UrlPart::Start) {
    if (c == ' ' || is_control(c)) return;
    if (is_letter(c)) scheme_ = to_lower(c);
    part_ = is_letter(c) ? UrlPart::Word : UrlPart::Path;
    if (slash) part_ = UrlPart::Slash;
  } else if (part_ == UrlPart::Word) {
    if (c == ':') return end_scheme();
    if (!is_alphanumeric(c) && !has("+-.", c)) part_ = UrlPart::Path;
    if (scheme_.size() < kMaxSchemeBytes) scheme_ += to_lower(c);
  } else if (part_ == UrlPart::Slash) {
    has_origin_ = slash;
    part_ = slash ? UrlPart::BeforeHost : UrlPart::Path;
  } else if (part_ == UrlPart::BeforeHost && !slash) {
    part_ = UrlPart::Host;
  } else if (part_ == UrlPart::Host && slash) {
    part_ = UrlPart::Path;
  }
}

void UrlScanner::end_scheme() {
  has_origin_ = true;
  if (is_one_of(scheme_, {"javascript", "js", "vbscript", "data"})) {
    part_ = UrlPart::Code;
  } else {
    part_ = is_one_of(scheme_, {"mailto", "tel", "sms"}) ? UrlPart::Path : UrlPart::BeforeHost;
  }
}

bool UrlScanner::is_harmless() const {
  return !has_origin_ || is_one_of(scheme_, {"", "http", "https", "mailto", "tel"});
}

}  // namespace scl
