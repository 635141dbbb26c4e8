#include "interp/escaping/url_scanner.hpp"

#include "interp/base/text.hpp"

namespace scl {
namespace {

UrlPart part_for_data(std::string_view type) {
  type = strip(type.substr(0, type.find(';')));
  if (type == "image/svg+xml") return UrlPart::Drawing;
  const bool media = is_one_of(type.substr(0, type.find('/')), {"image", "audio", "video", "font"}) && has(type, '/');
  const bool inert = is_one_of(type, {"text/plain", "text/csv", "text/calendar", "text/vcard", "application/json",
                                      "application/pdf", "application/octet-stream"});
  return inert || (media && !has(type, "xml")) ? UrlPart::Data : UrlPart::Code;
}

}  // namespace

void UrlScanner::feed(char c) {
  constexpr std::size_t kMaxSchemeBytes = 15;
  if (part_ >= UrlPart::Query || c == '\t' || c == '\n' || c == '\r') return;
  if (part_ == UrlPart::MediaType) return feed_media_type(c);
  const bool slash = c == '/' || c == '\\';
  if (part_ == UrlPart::Word && c != ':' && !is_alphanumeric(c) && !has("+-.", c)) {
    scheme_.clear();  // it was none, so URLs that began with different words are alike from here on
    part_ = UrlPart::Path;
  }
  if (c == '?' || c == '#') {
    part_ = UrlPart::Query;
  } else if (part_ == UrlPart::Start) {
    if (c == ' ' || is_control(c)) return;
    if (is_letter(c)) scheme_ = to_lower(c);
    part_ = is_letter(c) ? UrlPart::Word : UrlPart::Path;
    if (slash) part_ = UrlPart::Slash;
  } else if (part_ == UrlPart::Word) {
    if (c == ':') return end_scheme();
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
  if (scheme_ == "data") {
    part_ = UrlPart::MediaType;
  } else if (is_one_of(scheme_, {"javascript", "js", "vbscript"})) {
    part_ = UrlPart::Code;
  } else {
    part_ = is_one_of(scheme_, {"mailto", "tel", "sms"}) ? UrlPart::Path : UrlPart::BeforeHost;
  }
}

void UrlScanner::feed_media_type(char c) {
  constexpr std::size_t kMaxTypeBytes = 80;
  if (c != ',' && media_type_.size() < kMaxTypeBytes) {
    media_type_ += to_lower(c);
    return;
  }
  part_ = c == ',' ? part_for_data(media_type_) : UrlPart::Code;
  media_type_.clear();
}

bool UrlScanner::is_harmless() const {
  return !has_origin_ || is_one_of(scheme_, {"", "http", "https", "mailto", "tel"});
}

}  // namespace scl
