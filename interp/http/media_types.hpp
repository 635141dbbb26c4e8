// What kind of content a file has, by its name or by its first bytes.
#pragma once

#include <string_view>

namespace scl {

constexpr std::string_view kUnknownMediaType = "application/octet-stream";

// The Content-Type that the extension stands for.
std::string_view media_type_of(std::string_view path);

// It reads at most kSniffedBytes, and says nothing of whether the rest is sound. The type has no parameters.
constexpr std::size_t kSniffedBytes = 1024;
std::string_view detect_media_type(std::string_view content);

}  // namespace scl
