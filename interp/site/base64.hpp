// Bytes as base64.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace scl {

enum class Base64 : std::uint8_t {
  Standard,  // with `+`, `/` and padding
  Url,       // with `-` and `_`, and no padding
};

std::string encode_base64(std::string_view bytes, Base64 form = Base64::Standard);

// Takes either form, with or without padding, and skips white space. Nothing if the text is not base64.
std::optional<std::string> decode_base64(std::string_view text);

}  // namespace scl
