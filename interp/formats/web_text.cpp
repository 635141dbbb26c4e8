#include "interp/formats/web_text.hpp"

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"
#include "interp/formats/web_encodings.hpp"

namespace scl {
namespace {

// Takes off a value, with its quotes if it has some. One without ends before any of `stops`.
std::string_view take_value(std::string_view& text, std::string_view stops) {
  text.remove_prefix(skip_while(text, 0, is_space));
  if (text.starts_with('"') || text.starts_with('\'')) {
    const char mark = text[0];
    text.remove_prefix(1);
    return take_until(text, mark);
  }
  const std::string_view value =
      text.substr(0, skip_while(text, 0, [stops](char c) { return !is_space(c) && !has(stops, c); }));
  text.remove_prefix(value.size());
  return value;
}

// The encoding after `name=` in a Content-Type or an XML declaration; empty if there is none.
std::string encoding_after(std::string_view text, std::string_view name) {
  for (std::size_t at = text.find(name); at != kNowhere; at = text.find(name, at + 1)) {
    const std::size_t sign = skip_while(text, at + name.size(), is_space);
    if (text.substr(sign, 1) != "=" || (at > 0 && is_word(text[at - 1]))) continue;
    text.remove_prefix(sign + 1);
    return web_encoding_name(take_value(text, ";,?"));
  }
  return {};
}

// Takes a tag's attributes off, and returns the encoding that they would declare in a <meta>.
std::string take_attributes(std::string_view& html) {
  std::string direct;
  std::string in_content;
  bool is_content_type = false;
  for (;;) {
    html.remove_prefix(skip_while(html, 0, [](char c) { return is_space(c) || c == '/'; }));
    if (html.empty() || html[0] == '>') return direct.empty() && is_content_type ? in_content : direct;
    const std::string_view name = html.substr(0, html.find_first_of("=/> \t\n\r\f", 1));
    html.remove_prefix(skip_while(html, name.size(), is_space));
    if (!html.starts_with('=')) continue;
    html.remove_prefix(1);
    const std::string_view value = take_value(html, ">");
    if (name == "charset") direct = web_encoding_name(value.substr(0, value.find('/')));
    if (name == "content") in_content = encoding_after(value, "charset");
    if (name == "http-equiv") is_content_type = value == "content-type";
  }
}

std::string encoding_in_meta(std::string_view html) {
  for (take_until(html, '<'); !html.empty(); take_until(html, '<')) {
    if (html.starts_with("!--")) {
      html.remove_prefix(std::min(html.find("-->"), html.size()));
    } else if (is_letter(html[0])) {
      const std::string_view tag = html.substr(0, html.find_first_of("/> \t\n\r\f"));
      html.remove_prefix(tag.size());
      if (std::string encoding = take_attributes(html); tag == "meta" && !encoding.empty()) return encoding;
    }
  }
  return {};
}

// As the MIME Sniffing Standard tells them from text.
bool has_binary_bytes(std::string_view body) {
  constexpr std::size_t kSniffedBytes = 1445;
  return std::ranges::any_of(body.substr(0, kSniffedBytes),
                             [](char c) { return is_control(c) && !has("\t\n\f\r\x1B\x7F", c); });
}

bool is_text_type(std::string_view type) {
  return type.starts_with("text/") || type.ends_with("json") || type.ends_with("xml");
}

// Servers add a charset to anything.
bool is_binary_type(std::string_view type) {
  const std::string_view family = take_until(type, '/');
  return is_one_of(family, {"image", "audio", "video", "font", "model", "multipart"}) ||
         is_one_of(type, {"octet-stream", "pdf", "zip", "gzip", "x-gzip", "wasm", "protobuf", "x-protobuf", "cbor",
                          "msgpack", "x-msgpack"});
}

bool has_long_character(std::string_view text) {
  for (std::size_t at = 0; at < text.size();) {
    const char32_t character = next_character(text, at);
    if (character >= 0x80 && character != kBadByte) return true;
  }
  return false;
}

}  // namespace

std::string encoding_in_document(std::string_view body, bool html) {
  constexpr std::size_t kSniffedBytes = 1024;
  if (body.starts_with(std::string_view("<\0?\0", 4))) return "utf-16le";
  if (body.starts_with(std::string_view("\0<\0?", 4))) return "utf-16be";
  const std::string start = lower(body.substr(0, kSniffedBytes));
  std::string encoding = html ? encoding_in_meta(start) : "";
  if (encoding.empty() && strip(start).starts_with("<?xml")) {
    encoding = encoding_after(std::string_view(start).substr(0, start.find('>')), "encoding");
  }
  // A browser starts again when it meets a later <meta>.
  if (encoding.empty() && html && !is_utf8(body)) encoding = encoding_in_meta(lower(body));
  return encoding.starts_with("utf-16") ? "utf-8" : encoding;  // it was just read as single bytes
}

std::string decode_web_text(std::string body, std::string_view content_type) {
  const std::string_view type = strip(take_until(content_type, ';'));
  const std::string declared = encoding_after(content_type, "charset");
  if (!type.empty() && !is_text_type(type) && (declared.empty() || is_binary_type(type))) return body;
  if (body.starts_with("\xEF\xBB\xBF"))
    return decode_web_encoding(std::string_view(body).substr(3), "utf-8").value_or("");
  if (body.starts_with("\xFF\xFE") || body.starts_with("\xFE\xFF")) return decode_file(std::move(body));
  const bool wide = declared.starts_with("utf-16") || declared.starts_with("utf-32");
  if (!wide && (is_text_type(type) ? type == "text/plain" && has(body, '\0') : has_binary_bytes(body))) return body;
  if (auto text = decode_web_encoding(body, declared)) return std::move(*text);
  if (auto text = decode_web_encoding(body, encoding_in_document(body, type.empty() || has(type, "html")))) {
    return std::move(*text);
  }
  if (is_utf8(body) || has(body, '\0')) return body;
  // JSON and XML are UTF-8 unless they say otherwise, but old servers send Windows-1252 all the same.
  if ((type.ends_with("json") || type.ends_with("xml")) && has_long_character(body)) {
    return decode_web_encoding(body, "utf-8").value_or("");
  }
  return with_stray_bytes_as_windows_1252(body);
}

}  // namespace scl
