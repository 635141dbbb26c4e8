#include "interp/cli/service.hpp"

#include <glob.h>

#include <filesystem>
#include <span>

#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/cli/tools.hpp"
#include "interp/cli/variable_lists.hpp"

namespace scl {
namespace {

std::vector<std::string> paths_matching(const std::string& pattern) {
  glob_t found{};
  const Finally release([&found] { ::globfree(&found); });
  ::glob(pattern.c_str(), GLOB_NOCHECK, nullptr, &found);
  const std::span<char*> paths(found.gl_pathv, found.gl_pathc);
  return {paths.begin(), paths.end()};
}

// The value of a flag in a command as `systemctl show` prints it.
std::optional<std::string_view> flag_value(std::string_view command, std::string_view flag) {
  while (!command.empty()) {
    std::string_view word = take_until(command, ' ');
    if (take_until(word, '=') == flag) return word.empty() ? take_until(command, ' ') : word;
  }
  return std::nullopt;
}

}  // namespace

bool is_systemd_running() { return is_folder("/run/systemd/system"); }

std::string path_of_link(const std::string& path) {
  std::filesystem::path link = std::filesystem::absolute(path).lexically_normal();
  if (!link.has_filename()) link = link.parent_path();
  return std::filesystem::weakly_canonical(link.parent_path()) / link.filename();
}

Service::Service(const std::string& name)
    : stem_(name == kFirstSiteName ? "scl" : "scl@" + name),
      folder_(join_path(kSitesFolder, name)),
      socket_path_(fmt::format("/run/scl/{}.sock", name == kFirstSiteName ? "scl" : name)),
      user_(name == kFirstSiteName ? "scl" : "scl-" + name),
      group_(user_),
      files_{{"/etc/default/" + user_, true}} {
  if (is_systemd_running()) take_overrides();
}

void Service::take_overrides() {
  const ToolResult shown =
      run_tool({"systemctl", "show", "--property=LoadState,User,Group,ExecStart,Environment,EnvironmentFiles", unit()});
  if (!shown.succeeded) fail(fmt::format("cannot ask systemd about {}: {}", unit(), shown.errors));
  if (!has(shown.output, "LoadState=loaded\n")) return;
  files_.clear();
  for (std::string_view value : split(shown.output, "\n")) {
    const std::string_view property = take_until(value, '=');
    if (property == "User") user_ = value.empty() ? "root" : value;
    if (property == "Group") group_ = value;
    if (property == "Environment") unit_variables_ = variables_of_property(value);
    if (property == "EnvironmentFiles" && !value.empty())
      files_.push_back({std::string(value.substr(0, value.rfind(" ("))), value.ends_with("=yes)")});
    if (property == "ExecStart") {
      folder_ = flag_value(value, "--site").value_or(folder_);
      has_database_flag_ = flag_value(value, "--database").has_value();
    }
  }
}

std::optional<Service> Service::of(const std::string& folder) {
  const std::string link = path_of_link(folder);
  const std::string name(base_name(link));
  if (Service first{std::string(kFirstSiteName)}; path_of_link(first.folder_) == link) return first;
  const bool suits_a_unit = consists_of(name, [](char c) { return is_word(c) || has("-.", c); });
  if (!suits_a_unit || path_of_link(join_path(kSitesFolder, name)) != link) return std::nullopt;
  if (Service other(name); path_of_link(other.folder_) == link) return other;
  return std::nullopt;
}

Service Service::of_program(const std::string& name) {
  Service service;
  service.stem_ = service.user_ = name;
  if (is_systemd_running()) service.take_overrides();
  return service;
}

std::vector<Field> Service::variables() const {
  if (has_database_flag_) {
    fail(fmt::format("{} names its database in ExecStart, which other commands cannot follow", unit()),
         "give it as the variable SCL_DATABASE instead");
  }
  std::vector<Field> variables = unit_variables_;
  for (const VariableFile& file : files_) {
    for (const std::string& path : paths_matching(file.pattern)) {
      const std::optional<std::string> text = read_file(path);
      if (!text && errno == ENOENT && file.optional) continue;
      if (!text) {
        fail(fmt::format("cannot read {}, which has the service's variables: {}", path, system_message()),
             errno == EACCES ? "run this as root" : "");
      }
      std::ranges::move(variables_of_file(*text), std::back_inserter(variables));
    }
  }
  return variables;
}

}  // namespace scl
