#include "interp/http/file_response.hpp"

#include <fmt/core.h>

#include "interp/base/encoding.hpp"
#include "interp/base/file_identity.hpp"
#include "interp/base/text.hpp"
#include "interp/http/charsets.hpp"
#include "interp/http/validators.hpp"

namespace scl {
namespace {

// A number too large to hold lies past the end of any file.
std::optional<std::int64_t> range_bound(std::string_view text) {
  if (!consists_of(text, is_digit)) return std::nullopt;
  return parse_integer(text).value_or(std::numeric_limits<std::int64_t>::max());
}

// Narrows the response to the range that was asked for. A malformed or multiple range is ignored, as HTTP allows.
void apply_range(std::string_view range, Response& response) {
  if (!starts_ignoring_case(range, "bytes=") || !has(range, '-') || has(range, ',')) return;
  range.remove_prefix(6);
  const auto size = static_cast<std::int64_t>(response.file.length);
  const std::string_view from = strip(take_until(range, '-'));
  const std::optional<std::int64_t> first = range_bound(from);
  const std::optional<std::int64_t> second = range_bound(strip(range));
  if (first ? (second ? *second < *first : !range.empty()) : (!from.empty() || !second)) return;
  const std::int64_t begin = first.value_or(std::max<std::int64_t>(0, size - second.value_or(0)));
  const std::int64_t last = first ? std::min(second.value_or(size), size - 1) : size - 1;
  if (begin >= size) {
    response.status = 416;
    response.type = "text/plain; charset=utf-8";
    response.body = "416 Range Not Satisfiable\n";
    response.file = {};
    return response.set_header("Content-Range", fmt::format("bytes */{}", size));
  }
  response.status = 206;
  response.set_header("Content-Range", fmt::format("bytes {}-{}/{}", begin, last, size));
  response.file.offset = static_cast<std::size_t>(begin);
  response.file.length = static_cast<std::size_t>(last - begin + 1);
}

}  // namespace

void respond_with_file(const Request& request, Descriptor file, ChosenBy chooser, Response& response) {
  struct stat status{};
  ::fstat(file.get(), &status);
  response.file = {std::make_shared<Descriptor>(std::move(file)), 0, static_cast<std::size_t>(status.st_size)};
  const bool by_page = chooser == ChosenBy::Page;
  if (by_page) declare_charset(response, Writer::Other);
  if (by_page && has_include_tags(response)) {
    response.remove_header("ETag");
    return response.remove_header("Last-Modified");
  }
  // An include has its parent's headers, which speak of the parent.
  if (response.status != 200 || request.included) return;
  // Files that were unpacked or copied together may agree in their size and in both of their times.
  const std::string inode = by_page ? fmt::format("-{:x}", status.st_ino) : "";
  Validators validators{
      .tag = fmt::format("\"{:x}-{:x}{}\"", FileIdentity::of(status).changed_ns, status.st_size, inode),
      .modified = status.st_mtime,
      .has_rivals = by_page,
      .date_tells = request.consulted.empty()};
  if (const std::string* own = response.find_header("ETag")) validators.tag = *own;
  response.set_header("ETag", validators.tag);
  response.set_header("Last-Modified", validator_date(validators.modified));
  response.set_header("Accept-Ranges", "bytes");
  if (request.method != "GET") return;
  if (response.status = status_by_conditions(request, validators); response.status != 200) {
    response.file = {};
  } else if (may_send_range(request, validators)) {
    apply_range(request.header("range").value_or(""), response);
  } else if (!validators.date_tells) {
    response.remove_header("Last-Modified");  // Apache and lighttpd would match it with If-Range, and cut the file
  }
}

std::string attachment_header(std::string_view name) {
  constexpr std::size_t kMostCharacters = 255;  // no file system takes more; the end has the extension
  std::string whole = valid_utf8(name);
  if (const std::size_t length = count_characters(whole); length > kMostCharacters)
    whole.erase(0, character_offset(whole, length - kMostCharacters));
  if (whole.empty()) return "attachment";
  std::ranges::replace_if(whole, [](char c) { return is_control(c) || has("/\\", c); }, '_');
  std::string ascii;
  for (std::size_t at = 0; at < whole.size();) {
    const char32_t character = next_character(whole, at);
    ascii += character >= 0x80 || has("\"%", static_cast<char>(character)) ? '_' : static_cast<char>(character);
  }
  std::string header = fmt::format("attachment; filename=\"{}\"", ascii);
  return ascii == whole ? header : header + "; filename*=UTF-8''" + percent_encode(whole);
}

}  // namespace scl
