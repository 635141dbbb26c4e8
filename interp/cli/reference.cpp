// `scl reference`: the tables that drive the engine, as Markdown. The manual's copies are made with it.
#include "interp/base/text.hpp"
#include "interp/cli/commands.hpp"
#include "interp/library/library.hpp"

namespace scl {
namespace {

std::string shown(const std::string& text) { return text.empty() ? "" : "`\"" + text + "\"`"; }
std::string shown(bool flag) { return flag ? "`true`" : "`false`"; }
std::string shown(std::int64_t number) { return fmt::format("`{}`", number); }
std::string shown(const std::vector<std::string>& list) {
  std::string items;
  for (const std::string& item : list) items += (items.empty() ? "\"" : ", \"") + item + '"';
  return "`[" + items + "]`";
}

void print_functions() {
  std::string_view title;  // an area may have several tables in a row
  for (const LibraryArea& area : library_areas()) {
    if (std::exchange(title, area.title) != area.title)
      fmt::print("\n## {}\n\n| Function | What it does |\n|---|---|\n", area.title);
    for (const Builtin& builtin : area.builtins) {
      fmt::print("| `{}{}` | {} |\n", builtin.signature(), builtin.procedure ? ";" : "", builtin.summary);
    }
  }
}

void print_settings() {
  const Settings defaults;
  fmt::print("\n| Key | Default | Meaning |\n|---|---|---|\n");
  for (const SettingRow& row : setting_rows()) {
    const std::string value = std::visit([&defaults](auto member) { return shown(defaults.*member); }, row.member);
    fmt::print("| `{}` | {} | {}{}. |\n", row.key, value, row.summary,
               row.example.empty() ? "" : fmt::format(". It takes {}", row.example));
  }
}

}  // namespace

int reference_command(const Arguments& arguments) {
  const std::string& topic = arguments.operands.front();
  if (topic != "functions" && topic != "settings") {
    report({.place = {"scl reference"},
            .message = "unknown topic " + quote(topic),
            .hint = "ask for functions or settings"});
    return kExitUsage;
  }
  topic == "functions" ? print_functions() : print_settings();
  return 0;
}

}  // namespace scl
