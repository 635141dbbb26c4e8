// `scl new`. The files come from the starter/ folder, which the build embeds.
#include <filesystem>

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/cli/commands.hpp"
#include "interp/cli/tools.hpp"
#include "interp/files/file_writer.hpp"

namespace scl {
namespace {

struct StarterFile {
  std::string_view name;
  std::string_view content;
};

constexpr auto kStarterFiles = std::to_array<StarterFile>({
#include "starter_files.inc"
});

// The server as the user can call it: by name if that finds it, else by its place beside this program.
std::string server_command() {
  for (std::string_view folders = environment("PATH"); !folders.empty();) {
    if (is_file(join_path(take_until(folders, ':'), "scl-serve"))) return "scl-serve";
  }
  return shell_word(sibling_program("scl-serve"));
}

}  // namespace

int new_command(const Arguments& arguments) {
  const std::string& folder = arguments.operands.front();
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    if (entry.path().filename() != ".git")
      fail(quote(folder) + " is not empty", "name a new folder; nothing was changed");
  }
  for (const StarterFile& file : kStarterFiles) {
    const std::string path = join_path(folder, file.name == "gitignore" ? ".gitignore" : file.name);
    if (replace_file(path, file.content, false) == Written::Failed || !make_folders(join_path(folder, "data"))) {
      fail(fmt::format("cannot write {}: {}", quote(path), system_message()), "name a folder that you may write to");
    }
  }
  fmt::print("Made a site in {}. Its first page is {}.\nSee it with:\n\n  {} {}\n", folder,
             join_path(folder, "public/index.scl"), server_command(), shell_word(folder));
  return 0;
}

}  // namespace scl
