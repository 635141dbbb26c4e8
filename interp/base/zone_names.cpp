#include "interp/base/zone_names.hpp"

#include <fcntl.h>

#include "interp/base/system.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

std::string zone_file(std::string_view name) {
  const std::string_view folder = environment("TZDIR");
  return std::string(folder.empty() ? "/usr/share/zoneinfo" : folder).append("/").append(name);
}

}  // namespace

bool is_zone_name(std::string_view name) {
  constexpr std::size_t kLongestName = 64;
  if (name == "UTC") return true;
  if (name.size() > kLongestName || name.starts_with('/') || has(name, "//") ||
      !consists_of(name, [](char c) { return is_word(c) || has("/+-", c); })) {
    return false;
  }
  const Descriptor file(::open(zone_file(name).c_str(), O_RDONLY | O_CLOEXEC));
  return file && read_all(file.get(), 4).value_or("").starts_with("TZif");
}

std::string zone_name_hint(std::string_view name) {
  const std::optional<std::string> table = read_file(zone_file("zone.tab"));
  if (!table) return "install the package tzdata";
  std::vector<std::string_view> names = {"UTC"};
  for (std::string_view rest = *table; !rest.empty();) {
    const std::vector<std::string_view> columns = split(take_line(rest), "\t");
    if (columns.size() > 2 && !columns[0].starts_with('#')) names.push_back(columns[2]);
  }
  return spelling_hint(name, names, "give an IANA name such as Europe/Paris");
}

}  // namespace scl
