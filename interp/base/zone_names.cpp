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

bool has_zone_file(std::string_view name) {
  const Descriptor file(::open(zone_file(name).c_str(), O_RDONLY | O_CLOEXEC));
  return file && read_all(file.get(), 4).value_or("").starts_with("TZif");
}

// The database's source gives each other name of a zone a line such as `L Asia/Kolkata Asia/Calcutta`.
StringMap<std::string> read_other_names() {
  StringMap<std::string> zones;
  const std::string source = read_file(zone_file("tzdata.zi")).value_or("");
  for (std::string_view rest = source; !rest.empty();) {
    std::string_view line = take_line(rest);
    if (take_until(line, ' ') != "L") continue;
    const std::string_view zone = take_until(line, ' ');
    zones.emplace(line, zone);
  }
  return zones;
}

}  // namespace

std::optional<std::string> installed_zone_name(std::string_view name) {
  constexpr std::size_t kLongestName = 64;
  if (name.size() > kLongestName || name.starts_with('/') || has(name, "//") ||
      !consists_of(name, [](char c) { return is_word(c) || has("/+-", c); })) {
    return std::nullopt;
  }
  if (name == "UTC" || has_zone_file(name)) return std::string(name);
  static const StringMap<std::string> other_names = read_other_names();
  const auto found = other_names.find(name);
  if (found == other_names.end() || !has_zone_file(found->second)) return std::nullopt;
  return found->second;
}

bool is_zone_name(std::string_view name) { return installed_zone_name(name).has_value(); }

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
