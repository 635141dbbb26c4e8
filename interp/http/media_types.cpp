#include "interp/http/media_types.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

using namespace std::string_view_literals;

constexpr auto kMediaTypes = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"html", "text/html"},
    {"htm", "text/html"},
    {"shtml", "text/html"},
    {"css", "text/css; charset=utf-8"},
    {"js", "text/javascript; charset=utf-8"},
    {"mjs", "text/javascript; charset=utf-8"},
    {"txt", "text/plain; charset=utf-8"},
    {"md", "text/markdown; charset=utf-8"},
    {"csv", "text/csv; charset=utf-8"},
    {"vtt", "text/vtt"},
    {"ics", "text/calendar"},
    {"xml", "text/xml"},
    {"xhtml", "application/xhtml+xml"},
    {"rss", "application/rss+xml"},
    {"atom", "application/atom+xml"},
    {"json", "application/json"},
    {"map", "application/json"},
    {"webmanifest", "application/manifest+json"},
    {"wasm", "application/wasm"},
    {"pdf", "application/pdf"},
    {"zip", "application/zip"},
    {"gz", "application/gzip"},
    {"png", "image/png"},
    {"jpg", "image/jpeg"},
    {"jpeg", "image/jpeg"},
    {"gif", "image/gif"},
    {"svg", "image/svg+xml"},
    {"webp", "image/webp"},
    {"avif", "image/avif"},
    {"ico", "image/x-icon"},
    {"bmp", "image/bmp"},
    {"woff", "font/woff"},
    {"woff2", "font/woff2"},
    {"ttf", "font/ttf"},
    {"otf", "font/otf"},
    {"mp3", "audio/mpeg"},
    {"ogg", "audio/ogg"},
    {"wav", "audio/wav"},
    {"m4a", "audio/mp4"},
    {"mp4", "video/mp4"},
    {"webm", "video/webm"},
    {"mov", "video/quicktime"},
    {"flac", "audio/flac"},
    {"epub", "application/epub+zip"},
    {"tif", "image/tiff"},
    {"tiff", "image/tiff"},
    {"mid", "audio/midi"},
    {"opus", "audio/ogg"},
    {"aac", "audio/aac"},
    {"ogv", "video/ogg"},
    {"m4v", "video/mp4"},
    {"mpg", "video/mpeg"},
    {"mpeg", "video/mpeg"},
    {"avi", "video/x-msvideo"},
    {"ts", "video/mp2t"},
    {"m3u8", "application/vnd.apple.mpegurl"},
    {"xsl", "text/xml"},
    {"rtf", "application/rtf"},
    {"doc", "application/msword"},
    {"xls", "application/vnd.ms-excel"},
    {"ppt", "application/vnd.ms-powerpoint"},
    {"docx", "application/vnd.openxmlformats-officedocument.wordprocessingml.document"},
    {"xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"},
    {"pptx", "application/vnd.openxmlformats-officedocument.presentationml.presentation"},
    {"odt", "application/vnd.oasis.opendocument.text"},
    {"ods", "application/vnd.oasis.opendocument.spreadsheet"},
    {"odp", "application/vnd.oasis.opendocument.presentation"},
});

struct Signature {
  std::string_view start;  // where `?` stands for any byte
  std::string_view type;
};

constexpr auto kSignatures = std::to_array<Signature>({
    {"\x89PNG\r\n\x1A\n", "image/png"},
    {"\xFF\xD8\xFF", "image/jpeg"},
    {"GIF87a", "image/gif"},
    {"GIF89a", "image/gif"},
    {"RIFF????WEBP", "image/webp"},
    {"????ftypavi", "image/avif"},
    {"????ftyphei", "image/heic"},
    {"????ftypmif1", "image/heif"},
    {"BM????\0\0\0\0"sv, "image/bmp"},
    {"II*\0"sv, "image/tiff"},
    {"MM\0*"sv, "image/tiff"},
    {"????ftypM4A ", "audio/mp4"},
    {"????ftypqt  ", "video/quicktime"},
    {"\0???ftyp"sv, "video/mp4"},
    {"\0\0\1\0"sv, "image/x-icon"},
    {"\x1A\x45\xDF\xA3", "video/webm"},
    {"OggS\0"sv, "audio/ogg"},
    {"RIFF????WAVE", "audio/wav"},
    {"fLaC", "audio/flac"},
    {"ID3?\0"sv, "audio/mpeg"},
    {"\xFF\xFB", "audio/mpeg"},
    {"%PDF-", "application/pdf"},
    {"PK\3\4", "application/zip"},
    {"PK\5\6", "application/zip"},
    {"\x1F\x8B\x08", "application/gzip"},
    {"wOFF", "font/woff"},
    {"wOF2", "font/woff2"},
});

std::string_view type_of_text(std::string_view text) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);
  const std::string start = lower(strip(text));
  if (!start.starts_with('<')) return "text/plain";
  if (start.find("<svg") < start.find("<html") && !start.starts_with("<!doctype html")) return "image/svg+xml";
  if (start.starts_with("<?xml")) return "text/xml";
  return start.size() > 1 && (is_letter(start[1]) || start[1] == '!') ? "text/html" : "text/plain";
}

}  // namespace

std::string_view media_type_of(std::string_view path) {
  const auto* found =
      std::ranges::find(kMediaTypes, extension_of(path), &std::pair<std::string_view, std::string_view>::first);
  return found == kMediaTypes.end() ? kUnknownMediaType : found->second;
}

std::string_view detect_media_type(std::string_view content) {
  content = content.substr(0, kSniffedBytes);
  for (const auto& [start, type] : kSignatures) {
    const auto fits = [](char wanted, char byte) { return wanted == '?' || wanted == byte; };
    if (std::ranges::equal(start, content.substr(0, start.size()), fits)) return type;
  }
  const auto is_binary = [](char c) { return is_control(c) && !is_space(c) && c != '\x1B'; };
  return content.empty() || std::ranges::any_of(content, is_binary) ? kUnknownMediaType : type_of_text(content);
}

}  // namespace scl
