#include "interp/base/url.hpp"

#include "interp/base/text.hpp"

namespace scl {

void append_percent_encoded(Appender& out, BlockText input, std::string_view keep) {
  constexpr std::string_view kDigits = "0123456789ABCDEF";
  const signed char slash = std::ranges::find(keep, '/') != keep.end() ? '/' : '.';
  const auto reserved = [slash](ByteBlock block) {
    return ~(within(block | 0x20, 'a', 'z') | within(block, '0', '9') | within(block, '-', slash) | (block == '_') |
             (block == '~'));
  };
  out.transcribe(input, reserved, [&](std::size_t at) {
    const char c = input.data()[at];
    const auto byte = static_cast<unsigned char>(c);
    const std::array escape = {'%', kDigits[byte >> 4], kDigits[byte & 15]};
    has(keep, c) ? out.put(c) : out.put(std::string_view(escape.data(), escape.size()));
    return at + 1;
  });
}

void append_percent_encoded(std::string& out, std::string_view text, std::string_view keep) {
  Appender appender(out);
  append_percent_encoded(appender, text, keep);
}

std::string percent_encode(std::string_view text, std::string_view keep) {
  std::string out;
  append_percent_encoded(out, text, keep);
  return out;
}

std::string percent_decode(std::string_view text, bool plus_is_space) {
  std::string out;
  out.reserve(text.size());
  for (std::size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '%' && at + 2 < text.size() && hex_value(text[at + 1]) >= 0 && hex_value(text[at + 2]) >= 0) {
      out += static_cast<char>(hex_value(text[at + 1]) * 16 + hex_value(text[at + 2]));
      at += 2;
    } else {
      out += plus_is_space && text[at] == '+' ? ' ' : text[at];
    }
  }
  return out;
}

bool parse_form(std::string_view text, std::vector<Field>& fields, std::size_t max_fields) {
  while (!text.empty()) {
    std::string_view pair = take_until(text, '&');
    if (pair.empty()) continue;
    if (fields.size() >= max_fields) return false;
    const std::string_view name = take_until(pair, '=');
    fields.push_back({percent_decode(name, true), percent_decode(pair, true)});
  }
  return true;
}

}  // namespace scl
