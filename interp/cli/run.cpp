// `scl run`.
#include <unistd.h>

#include <csignal>

#include "interp/base/paths.hpp"
#include "interp/base/repeats.hpp"
#include "interp/cli/commands.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/languages.hpp"

namespace scl {
namespace {

// Warnings go to standard error. So do progress and a summary, if that is a terminal.
class BuildJournal final : public Journal {
 public:
  BuildJournal() = default;
  BuildJournal(const BuildJournal&) = delete;
  BuildJournal& operator=(const BuildJournal&) = delete;
  ~BuildJournal() override { clear_progress(); }

  void record(const Diagnostic& diagnostic) override {
    if (repeats_.is_repeat(diagnostic)) return;
    clear_progress();
    if (diagnostic.severity == Severity::Note) {
      write_all(STDERR_FILENO, diagnostic.message + '\n');
    } else {
      report(diagnostic);
    }
  }

  void wrote(std::string_view /*name*/, bool changed) override {
    constexpr std::int64_t kRedrawMs = 100;
    ++(changed ? changed_ : unchanged_);
    if (!terminal_ || coarse_ms() < next_progress_ms_) return;
    next_progress_ms_ = coarse_ms() + kRedrawMs;
    showing_progress_ = true;
    write_all(STDERR_FILENO, fmt::format("\r\x1b[KBuilding: {}", count_of(changed_ + unchanged_, "file")));
  }

  void clear_progress() override {
    if (std::exchange(showing_progress_, false)) write_all(STDERR_FILENO, "\r\x1b[K");
  }

  void summarise() {
    clear_progress();
    if (!terminal_ || changed_ + unchanged_ == 0) return;
    write_all(STDERR_FILENO, fmt::format("Wrote {}, {} unchanged, in {:.2f} s\n", count_of(changed_, "file"),
                                         unchanged_, static_cast<double>(precise_us() - start_us_) / 1e6));
  }

 private:
  static constexpr std::int64_t kQuietMs = 300;  // a short build shows no progress

  Repeats repeats_;
  bool terminal_ = ::isatty(STDERR_FILENO) != 0;
  bool showing_progress_ = false;
  std::int64_t start_us_ = precise_us();
  std::int64_t next_progress_ms_ = coarse_ms() + kQuietMs;
  std::size_t changed_ = 0;
  std::size_t unchanged_ = 0;
};

// Adds the writable folders of the site that this real path is in, if it is in one.
void add_visitors_folders(std::vector<std::string>& folders, std::string_view inside) {
  while (!is_file(join_path(inside, kSettingsFile))) {
    if (inside.size() <= 1) return;
    inside = folder_of(inside);
  }
  Settings settings;
  try {
    settings = load_settings(std::string(inside), {});
  } catch (const Error& error) {
    Diagnostic warning = error.diagnostics().front();
    warning.message += "; so only data/ is taken for what visitors wrote";
    warning.severity = Severity::Warning;
    report(warning);
  }
  for (const std::string& name : settings.writable) {
    if (std::optional<std::string> real = resolve_path(join_path(inside, name))) folders.push_back(std::move(*real));
  }
}

}  // namespace

int run_script_command(const Arguments& arguments) {
  std::signal(SIGXFSZ, SIG_IGN);
  keep_freed_memory(64 * kMegabyte);
  const std::string& script = arguments.operands.front();
  if (::access(script.c_str(), F_OK) != 0 && script.find_first_of("./") == kNowhere) {
    fail("there is no command or file " + quote(script),
         script == "serve"
             ? "the development server is scl-serve"
             : spelling_hint(script,
                             {"run", "check", "new", "migrate", "export", "setup", "publish", "exec", "reference"},
                             "see 'scl --help'"));
  }
  // The limits in scl.toml are for served pages. A script has none, unless a flag or a variable gives one.
  Settings settings = load_settings("", arguments.settings);
  const auto is_given = [&](const char* key, const char* variable) {
    return !environment(variable).empty() || std::ranges::count(arguments.settings, key, &Field::name) > 0;
  };
  if (!is_given("timeout_ms", "SCL_TIMEOUT_MS")) settings.timeout_ms = 0;
  if (!is_given("memory_mb", "SCL_MEMORY_MB")) settings.memory_mb = 0;

  const std::string folder = real_path(".").value_or(".");
  std::vector<std::string> visitors_folders;
  add_visitors_folders(visitors_folders, folder);
  const std::string script_path = real_path(script).value_or(join_path(folder, script));
  if (folder_of(script_path) != folder) add_visitors_folders(visitors_folders, folder_of(script_path));
  Workspace workspace(
      std::make_shared<const Site>(Mode::Script, folder, folder, std::move(settings), std::move(visitors_folders)),
      compile_with_warnings);
  BuildJournal journal;
  const Request request;
  Response response;
  const int status = Host(workspace, journal, request, response)
                         .run_script(script, {arguments.operands.begin() + 1, arguments.operands.end()});
  journal.summarise();
  return status;
}

}  // namespace scl
