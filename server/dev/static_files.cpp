#include "server/dev/static_files.hpp"

#include <fcntl.h>

#include "cgi/response.hpp"
#include "interp/base/paths.hpp"
#include "interp/files/file_cache.hpp"
#include "interp/formats/dates.hpp"
#include "interp/http/media_types.hpp"

namespace scl::dev {
namespace {

bool is_withheld(std::string_view name) {
  return is_script_name(name) || name.ends_with('~') || name.ends_with('#') ||
         is_one_of(extension_of(name), {"bak", "old", "orig", "save", "swp", "tmp", "db", "db-wal", "db-shm"});
}

bool is_unchanged(const HttpRequest& request, std::string_view tag, std::string_view date) {
  const std::string_view tags = request.header("if-none-match");
  return tags.empty() ? request.header("if-modified-since") == date : tags == "*" || has(tags, tag);
}

// Narrows the response to the range that was asked for. A malformed or multiple range is ignored, as HTTP allows.
void apply_range(std::string_view range, HttpResponse& out) {
  if (!range.starts_with("bytes=") || !has(range, '-') || has(range, ',')) return;
  range.remove_prefix(6);
  const auto size = static_cast<std::int64_t>(out.length);
  const std::string_view from = strip(take_until(range, '-'));
  const std::optional<std::int64_t> first = parse_integer(from);
  const std::optional<std::int64_t> second = parse_integer(strip(range));
  if (first ? (second ? *second < *first : !range.empty()) : (!from.empty() || second.value_or(-1) < 0)) return;
  const std::int64_t begin = first.value_or(std::max<std::int64_t>(0, size - second.value_or(0)));
  const std::int64_t last = first ? std::min(second.value_or(size), size - 1) : size - 1;
  if (begin >= size) {
    out = {};
    set_plain_page(out.response, 416);
    return out.response.set_header("Content-Range", fmt::format("bytes */{}", size));
  }
  out.response.status = 206;
  out.response.set_header("Content-Range", fmt::format("bytes {}-{}/{}", begin, last, size));
  out.offset = static_cast<std::size_t>(begin);
  out.length = static_cast<std::size_t>(last - begin + 1);
}

}  // namespace

std::optional<std::string> find_static_file(const Site& site, std::string_view path) {
  if (has(path, '\0') || has_hidden_step(path) || is_withheld(path)) return std::nullopt;
  for (const char* index : {"", "index.html", "index.shtml"}) {
    if (path.ends_with('/') == (*index == '\0')) continue;
    std::string file = site.document_root() + std::string(path) + index;
    if (is_file(file) && real_path(file) == file && site.zone_of(file) >= Zone::ReadOnly) return file;
  }
  return std::nullopt;
}

HttpResponse serve_static_file(const std::string& real_path, const HttpRequest& request) {
  HttpResponse out;
  auto file = std::make_shared<Descriptor>(::open(real_path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status{};
  if (::fstat(file->get(), &status) != 0) {
    set_plain_page(out.response, 403);
    return out;
  }
  const std::string tag = fmt::format("\"{:x}-{:x}\"", FileIdentity::of(status).changed_ns, status.st_size);
  const std::string date = format_date(status.st_mtime, kHttpDateFormat);
  out.response.type = media_type_of(real_path);
  out.response.headers = {
      {"ETag", tag}, {"Last-Modified", date}, {"Cache-Control", "no-cache"}, {"Accept-Ranges", "bytes"}};
  if (is_unchanged(request, tag, date)) {
    out.response.status = 304;
    return out;
  }
  out.file = std::move(file);
  out.length = static_cast<std::size_t>(status.st_size);
  if (is_one_of(request.header("if-range"), {"", tag, date})) apply_range(request.header("range"), out);
  return out;
}

}  // namespace scl::dev
