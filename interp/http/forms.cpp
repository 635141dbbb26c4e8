#include "interp/http/forms.hpp"

#include <fmt/core.h>

#include "interp/base/encoding.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

Refusal too_many_fields() { return {413, fmt::format("The request has more than {} fields.", kMaxFields)}; }

Refusal malformed(std::string_view problem) {
  return {400, fmt::format("The multipart form is malformed: {}.", problem)};
}

// A parameter of a header such as `form-data; name="a;b"`. Browsers write a quote as %22, and other clients as \".
std::optional<std::string> parameter(std::string_view header, std::string_view wanted) {
  for (take_until(header, ';'); !header.empty(); take_until(header, ';')) {
    const std::size_t sign = header.find_first_of("=;");
    if (sign == kNowhere || header[sign] == ';') continue;
    const std::string_view name = strip(header.substr(0, sign));
    header.remove_prefix(skip_while(header, sign + 1, is_space));
    std::string value(strip(header.substr(0, header.find(';'))));
    if (header.starts_with('"')) {
      value.clear();
      for (header.remove_prefix(1); !header.empty() && header[0] != '"';) {
        const bool escaped = header.starts_with("\\\"") && header.size() > 2 && header[2] != ';';
        const bool encoded = header.starts_with("%22");
        value += escaped || encoded ? '"' : header[0];
        header.remove_prefix(1U + (escaped ? 1U : 0U) + (encoded ? 2U : 0U));
      }
    }
    if (equals_ignoring_case(name, wanted)) return value;
  }
  return std::nullopt;
}

// A parameter as clients other than browsers may write it: `name*=UTF-8''caf%C3%A9`, or that in the pieces `name*0*`,
// `name*1*` and so on, of which those without the last star are not encoded (RFC 8187 and RFC 2231). Such a form wins
// over a plain one beside it, which is then only a stand-in.
std::optional<std::string> extended_parameter(std::string_view header, const std::string& wanted) {
  constexpr int kMostPieces = 64;
  std::optional<std::string> bytes;
  std::string charset;
  const auto add_encoded = [&](std::string_view piece) {
    if (!bytes && std::ranges::count(piece, '\'') >= 2) {
      charset = lower(take_until(piece, '\''));
      take_until(piece, '\'');  // the language
    }
    bytes = bytes.value_or("") + percent_decode(piece);
  };
  if (!has(header, '*')) return parameter(header, wanted);
  if (const auto whole = parameter(header, wanted + '*')) add_encoded(*whole);
  for (int number = 0, most = bytes ? 0 : kMostPieces; number < most; ++number) {
    if (const auto encoded = parameter(header, fmt::format("{}*{}*", wanted, number))) {
      add_encoded(*encoded);
    } else if (const auto plain = parameter(header, fmt::format("{}*{}", wanted, number))) {
      bytes = bytes.value_or("") + *plain;
    } else {
      break;
    }
  }
  if (!bytes) return parameter(header, wanted);
  const bool is_latin = is_one_of(charset, {"iso-8859-1", "latin1", "windows-1252"});
  return is_latin ? convert_to_utf8(*bytes, "WINDOWS-1252").value_or(*bytes) : *bytes;
}

// Removes one header, with the indented lines that continue it.
std::string_view take_header(std::string_view& part) {
  std::string_view header = take_line(part);
  while (!header.empty() && (part.starts_with(' ') || part.starts_with('\t'))) {
    header = {header.begin(), take_line(part).end()};
  }
  return header;
}

std::optional<Refusal> decode_part(Request& request, std::string_view part) {
  constexpr std::size_t kMaxHeadBytes = 16384;
  std::string_view disposition;
  std::string_view type = "application/octet-stream";
  const std::size_t size = part.size();
  for (std::string_view line = take_header(part); !line.empty(); line = take_header(part)) {
    if (size - part.size() > kMaxHeadBytes) return malformed("a part's headers are too long");
    const std::string_view name = strip(take_until(line, ':'));
    if (equals_ignoring_case(name, "content-disposition")) disposition = line;
    if (equals_ignoring_case(name, "content-type")) type = strip(line);
  }
  std::optional<std::string> field = extended_parameter(disposition, "name");
  if (!field) return malformed("a part has no name");
  if (request.fields.size() + request.uploads.size() >= kMaxFields) return too_many_fields();
  const std::optional<std::string> file = extended_parameter(disposition, "filename");
  if (!file) {
    request.fields.push_back({std::move(*field), std::string(part)});
  } else if (!file->empty() || !part.empty()) {  // a file input that was left empty sends neither
    request.uploads.push_back(
        {std::move(*field), file->substr(file->find_last_of("/\\") + 1), std::string(type), part});
  }
  return std::nullopt;
}

std::optional<Refusal> decode_multipart(Request& request, std::string_view content_type) {
  const std::string boundary = parameter(content_type, "boundary").value_or("");
  if (boundary.empty()) return malformed("its Content-Type names no boundary");
  const std::string delimiter = "\r\n--" + boundary;
  const std::string_view body = request.body;
  // The offset just after the next delimiter: a line that holds the boundary and nothing more.
  const auto after_delimiter = [&](std::size_t from) {
    for (std::size_t at = search(body, delimiter, from); at != kNowhere; at = search(body, delimiter, at + 2)) {
      const std::size_t end = at + delimiter.size();
      const std::string_view rest = body.substr(skip_while(body, end, [](char c) { return c == ' ' || c == '\t'; }));
      if (rest.starts_with("--") || rest.starts_with("\r\n")) return end;
    }
    return kNowhere;
  };
  std::size_t at = body.starts_with(std::string_view(delimiter).substr(2)) ? delimiter.size() - 2 : after_delimiter(0);
  while (at != kNowhere && body.substr(at, 2) != "--") {
    const std::size_t line_end = body.find("\r\n", at);
    at = after_delimiter(line_end);
    if (at == kNowhere) break;
    const std::size_t end = at - delimiter.size();
    const std::size_t begin = std::min(line_end + 2, end);
    if (auto refusal = decode_part(request, body.substr(begin, end - begin))) return refusal;
  }
  if (at == kNowhere) return malformed("its closing boundary is missing");
  return std::nullopt;
}

}  // namespace

std::optional<Refusal> decode_fields(Request& request) {
  if (!parse_form(request.query, request.fields, kMaxFields)) return too_many_fields();
  if (request.body.empty()) return std::nullopt;
  const std::string type = request.header("content-type").value_or("");
  if (starts_ignoring_case(type, "multipart/form-data")) return decode_multipart(request, type);
  if (starts_ignoring_case(type, "application/x-www-form-urlencoded") &&
      !parse_form(request.body, request.fields, kMaxFields)) {
    return too_many_fields();
  }
  return std::nullopt;
}

}  // namespace scl
