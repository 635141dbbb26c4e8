#include "interp/http/charsets.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// JSON, an event stream and XML under application/ are UTF-8 by their own rules.
bool lacks_charset(std::string_view content_type) {
  if (content_type.empty() || content_type == "application/json") return false;
  const std::string type = lower(strip(content_type));
  if (has(type, "charset=") || has(type, ',') || is_event_stream(type) || type.starts_with("multipart/")) return false;
  return type.starts_with("text/") || type.starts_with("application/javascript") ||
         type.starts_with("application/x-javascript") || body_kind(type) == BodyKind::Html;
}

// Without a last character that the limit may have cut.
std::string start_of_file(FilePart file) {
  constexpr std::size_t kJudgedBytes = 65536;
  std::string start;
  file.take(start, kJudgedBytes);
  std::size_t end = start.size();
  while (file.length > 0 && end > 0 && (static_cast<unsigned char>(start[--end]) & 0xC0) == 0x80) {
  }
  start.resize(end);
  return start;
}

}  // namespace

bool wants_utf8_declared(std::string_view content_type, std::string_view bytes, Writer writer) {
  if (!lacks_charset(content_type)) return false;
  if (writer == Writer::Page) return body_kind(content_type) == BodyKind::Html || is_utf8(bytes);
  return !std::ranges::all_of(bytes, is_ascii) && is_utf8(bytes);
}

void declare_charset(Response& response, Writer writer) {
  if (!lacks_charset(response.type)) return;
  const std::string start = response.file ? start_of_file(response.file) : "";
  // The proof may come after the start. A plain text cannot name an encoding of its own, so it gets the benefit.
  if (response.file.length > start.size() && body_kind(response.type) == BodyKind::Other) writer = Writer::Page;
  if (!wants_utf8_declared(response.type, response.file ? start : response.body, writer)) return;
  response.type.erase(response.type.find_last_not_of("; ") + 1).append("; charset=utf-8");
}

}  // namespace scl
