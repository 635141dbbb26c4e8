// The files of config/ that `scl setup` writes. The build embeds them, so the program needs nothing beside it.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace scl::setup {

struct ShippedFile {
  std::string_view name;  // such as systemd/scl.service
  std::string_view content;
};

std::span<const ShippedFile> shipped_files();

// The text with each `old` in it replaced.
std::string with_replaced(std::string_view text, std::string_view old, std::string_view by);

}  // namespace scl::setup
