// A file as the response. The page only opens it; the gateway reads it as the visitor does.
#include <unistd.h>

#include "interp/host/host.hpp"
#include "interp/http/file_response.hpp"
#include "interp/http/media_types.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

// Whether no browser would run a body of this type, or guess at another for it.
bool is_inert_type(std::string_view content_type) {
  const std::string type = lower(strip(content_type.substr(0, content_type.find(';'))));
  std::string_view minor = type;
  const std::string_view major = take_until(minor, '/');
  return is_one_of(major, {"image", "audio", "video", "font", "text", "application"}) && is_http_token(minor) &&
         !has(content_type, ',') && body_kind(content_type) == BodyKind::Other && !has(minor, "script") &&
         !is_one_of(minor, {"css", "wasm", "unknown", "*"});
}

std::string_view type_of_file(std::string_view name, const Descriptor& file) {
  if (const std::string_view type = media_type_of(name); type != kUnknownMediaType) return type;
  std::array<char, kSniffedBytes> start;
  const ssize_t count = ::pread(file.get(), start.data(), start.size(), 0);
  const std::string_view type =
      detect_media_type({start.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))});
  return is_inert_type(type) && type != "text/plain" ? type : kUnknownMediaType;
}

Value send_file(Call& call) {
  Host& host = call.host();
  Response& response = host.response();
  auto [file, writable] = host.disk().open_to_send(with_path_prefix(call, kReadPath, call.marked(0)));
  if (call.size() > 1 && !call[1].is_null())
    response.set_header("Content-Disposition", attachment_header(text_of(call, 1)));
  if (response.type.empty()) response.type = type_of_file(call[0].text(), file);
  if (writable) {
    response.set_header("X-Content-Type-Options", "nosniff");
    if (!is_inert_type(response.type)) {
      response.type = kUnknownMediaType;
      if (!response.has_header("Content-Disposition")) response.set_header("Content-Disposition", "attachment");
    }
  }
  // The page decides who may have the file, so a cache must ask it each time.
  if (!response.has_header("Cache-Control")) response.set_header("Cache-Control", "private, no-cache");
  respond_with_file(host.request(), std::move(file), ChosenBy::Page, response);
  if (!host.has_response()) {
    host.flush();
    if (!response.file.copy_to(STDOUT_FILENO))
      fail(Fault::File, "cannot copy the file to standard output: " + system_message());
  }
  throw PageEnd(0, true);
}

constexpr auto kSendFileBuiltins = std::to_array<Builtin>({
    {.name = "send_file",
     .parameters = "file, [download_name]",
     .run = send_file,
     .summary = "Ends the page, and answers with the file in place of any output. With a name, the browser saves it.",
     .procedure = true,
     .first = Use::FileToRead},
});

}  // namespace

std::span<const Builtin> send_file_builtins() { return kSendFileBuiltins; }

}  // namespace scl
