// The `scl` program.
#include "interp/cli/commands.hpp"

namespace {

constexpr const char* kMainHelp = R"(Commands:
  scl [run] FILE [ARGS]   run a script: .scl, .eval, .sb, .wcl, .stepl or .sl
  scl check PATH...       report errors and warnings without running anything
  scl lsp                 serve an editor: errors as you type, completion
  scl new DIR             start a site
  scl migrate [SITE]      apply the migrations that the database lacks
  scl setup SITE HOST     put a site on this machine's nginx or Caddy
  scl publish SITE TARGET make a site live, leaving the live data alone
  scl exec TARGET COMMAND run a command as a live site's service would
  scl export SITE OUT     write a site as static files
  scl reference TOPIC     list the functions or the settings

Examples:
  scl new blog && scl-serve blog
  scl build.scl out/
  scl run --compat old-site.scl

Exit status: 0 on success, 1 if a script or a check fails, 2 for a wrong command line.)";

constexpr const char* kForceSummary = "Publish even if the site has a mistake that the live release does not have";

scl::Usage migrate_usage() {
  return {
      .name = "scl migrate",
      .summary = "Applies the site's migrations that its database lacks. Only --timeout-ms limits its time.",
      .examples = "Example:\n  sudo scl exec /srv/site scl migrate",
      .settings = scl::Audience::Scripts,
      .operand = "SITE",
      .operand_summary = "The site's folder; the default is the working folder",
      .most_operands = 1,
      .options = {{"--accept-edits", "", "Record edited steps as they are now, and run none of them"},
                  {"--start-over", "", "After an edit, make an SQLite database anew, and keep a copy of the old one"}}};
}

scl::Usage publish_usage() {
  return {.name = "scl publish",
          .summary = "Copies a site, but not its data, to a new release, and switches a link to that in one step.",
          .examples =
              "Example:\n  scl publish my-site /srv/site\n\nThe releases are in /srv/site.releases, and the "
              "live data is in /srv/site.shared.",
          .operand = "FOLDERS",
          .operand_summary = "The site, and then the link that the servers follow",
          .least_operands = 1,
          .most_operands = 2,
          .options = {{"--force", "", kForceSummary}}};
}

scl::Usage setup_usage() {
  return {.name = "scl setup",
          .summary =
              "Publishes a site under /srv, starts its service, and puts it on nginx or Caddy. It is safe to repeat.",
          .examples =
              "Examples:\n  sudo scl setup --dry-run my-site example.com\n"
              "  sudo scl setup my-site example.com www.example.com",
          .operand = "SITE-AND-HOSTS",
          .operand_summary = "The site's folder, and then each host name that it answers to",
          .least_operands = 1,
          .most_operands = -1,
          .options = {{"--dry-run", "", "Show what would be done, and change nothing"},
                      {"--front", "SERVER", "nginx or caddy; the default is the one that is installed, or running"},
                      {"--name", "NAME", "Publish at /srv/NAME; the default is site, and after that the folder's name"},
                      {"--force", "", kForceSummary}}};
}

scl::Usage exec_usage() {
  return {.name = "scl exec",
          .summary = "Runs a command in a published site's folder, with the user and the variables of its service.",
          .examples = "Examples:\n  sudo scl exec /srv/site scl run jobs/tidy.scl\n  sudo scl exec /srv/site env",
          .operand = "TARGET",
          .operand_summary = "The published site, and then the command and its arguments",
          .least_operands = 1,
          .most_operands = -1,
          .passes_on = true};
}

scl::Usage lsp_usage() {
  return {.name = "scl lsp",
          .summary = "A language server on standard input and output, for an editor to start. It runs no script.",
          .examples = "editors.md in the manual has the settings for VS Code, Neovim and Vim."};
}

}  // namespace

int main(int argc, char** argv) {
  using namespace scl;
  const std::span<char*> words(argv + 1, argv + argc);
  const std::string_view command = words.empty() ? "" : words[0];
  if (command == "check") {
    return run_program(
        {.name = "scl check",
         .summary = "Reports the errors and likely mistakes in scripts or whole sites, without running anything.",
         .examples = "Examples:\n  scl check my-site\n  scl check build.scl chart.sb",
         .operand = "PATH",
         .operand_summary = "A script, or a folder to search; the default is the working folder",
         .most_operands = -1,
         .options = {{"--deny-warnings", "", "Exit with status 1 after a warning too"}}},
        words.subspan(1), check_command);
  }
  if (command == "new") {
    return run_program({.name = "scl new",
                        .summary = "Makes a small working site.",
                        .examples = "Example:\n  scl new my-site && scl-serve my-site",
                        .operand = "DIR",
                        .operand_summary = "A folder that is empty or does not exist yet",
                        .least_operands = 1,
                        .most_operands = 1},
                       words.subspan(1), new_command);
  }
  if (command == "lsp") {
    const bool has_stdio = words.size() > 1 && std::string_view(words[1]) == "--stdio";  // which many clients add
    return run_program(lsp_usage(), words.subspan(has_stdio ? 2 : 1), lsp_command);
  }
  if (command == "migrate") return run_program(migrate_usage(), words.subspan(1), migrate_command);
  if (command == "export") return export_command(words.subspan(1));
  if (command == "publish") return run_program(publish_usage(), words.subspan(1), publish_command);
  if (command == "setup") return run_program(setup_usage(), words.subspan(1), setup_command);
  if (command == "exec") return run_program(exec_usage(), words.subspan(1), exec_command);
  if (command == "reference") {
    return run_program({.name = "scl reference",
                        .summary = "Prints the functions or the settings, as Markdown.",
                        .examples = "Example:\n  scl reference functions | grep csv",
                        .operand = "TOPIC",
                        .operand_summary = "functions or settings",
                        .least_operands = 1,
                        .most_operands = 1},
                       words.subspan(1), reference_command);
  }
  return run_program({.name = "scl",
                      .summary = "Runs a script, such as one that builds a static site. Nothing is confined.",
                      .examples = kMainHelp,
                      .settings = Audience::Scripts,
                      .operand = "FILE",
                      .operand_summary = "The script, and then its arguments",
                      .least_operands = 1,
                      .most_operands = -1,
                      .passes_on = true},
                     words.subspan(command == "run" ? 1 : 0), run_script_command);
}
