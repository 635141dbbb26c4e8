#include "interp/cli/setup/shipped.hpp"

#include <array>

#include "interp/base/text.hpp"

namespace scl::setup {
namespace {

constexpr auto kShippedFiles = std::to_array<ShippedFile>({
#include "shipped_files.inc"
});

}  // namespace

std::span<const ShippedFile> shipped_files() { return kShippedFiles; }

std::string with_replaced(std::string_view text, std::string_view old, std::string_view by) {
  std::string result;
  for (const std::string_view part : split(text, old)) result.append(part).append(by);
  result.resize(result.size() - by.size());
  return result;
}

}  // namespace scl::setup
