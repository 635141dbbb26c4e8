#include "interp/cli/setup/units.hpp"

#include <unistd.h>

#include "interp/base/draft.hpp"
#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/cli/setup/shipped.hpp"

namespace scl::setup {
namespace {

constexpr const char* kCopiedPool = "/usr/local/lib/scl/scl-fcgi";

std::string own_unit_path(const ShippedFile& file) { return join_path("/etc/systemd/system", base_name(file.name)); }

bool is_unit(const ShippedFile& file) { return file.name.starts_with("systemd/"); }

// An archive that is unpacked into /usr/local puts units there too, but they name a program in /usr/bin.
bool has_installed_units() {
  return std::ranges::any_of(std::array{"/usr/local", "/usr", ""}, [](const std::string& prefix) {
    const std::string unit = read_file(prefix + "/lib/systemd/system/scl.service").value_or("");
    const std::vector<std::string_view> parts = split(unit, "\nExecStart=");
    return parts.size() > 1 && is_file(std::string(parts[1].substr(0, parts[1].find(' '))));
  });
}

void remove_own_units(const Changes& changes) {
  bool removed = false;
  for (const ShippedFile& file : shipped_files()) {
    if (!is_unit(file) || author_of(own_unit_path(file)) != Author::Setup) continue;
    changes.run({"rm", own_unit_path(file)});
    removed = true;
  }
  if (!removed) return;
  changes.run({"systemctl", "daemon-reload"});
  changes.run({"systemctl", "try-restart", "scl.service", "scl@*.service"});
}

// True if it took the place of another version.
bool copy_pool(const Changes& changes) {
  const std::string original = sibling_program("scl-fcgi");
  const std::optional<std::string> program = read_file(original);
  if (!program)
    fail(fmt::format("cannot read {}: {}", original, system_message()), "keep scl-fcgi in the same folder as scl");
  const std::optional<std::string> old = read_file(kCopiedPool);
  if (old == program) return false;
  changes.make("copy", fmt::format("{} to {}", original, kCopiedPool), [&program] {
    Draft draft(kCopiedPool, 0755);
    if (!draft.fill(*program, true) || !draft.rename_to(kCopiedPool))
      fail(fmt::format("cannot write {}: {}", kCopiedPool, system_message()));
  });
  return old.has_value();
}

}  // namespace

void provide_units(Changes& changes) {
  if (has_installed_units()) return remove_own_units(changes);
  const bool is_upgrade = copy_pool(changes);
  for (const ShippedFile& file : shipped_files()) {
    if (is_unit(file))
      changes.write(own_unit_path(file), with_replaced(file.content, "/usr/bin/scl-fcgi", kCopiedPool));
  }
  changes.run({"systemctl", "daemon-reload"});
  if (!is_upgrade) return;
  const std::string running =
      run_tool({"systemctl", "list-units", "--plain", "--no-legend", "--state=running", "scl.service", "scl@*.service"})
          .output;
  for (std::string_view lines = running; !lines.empty();) {
    std::string_view line = take_line(lines);
    changes.run({"systemctl", "kill", "--kill-who=main", "--signal=USR2", std::string(take_until(line, ' '))});
  }
}

}  // namespace scl::setup
