#include "interp/flags/arguments.hpp"

#include <unistd.h>

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>

#include "interp/base/system.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

void add_setting(CLI::App& app, const SettingRow& row, Arguments& arguments) {
  const auto keep = [&row, &arguments](const std::string& value) {
    arguments.settings.push_back({std::string(row.key), value});
  };
  const std::string summary(row.summary);
  CLI::Option* option = nullptr;
  if (std::holds_alternative<bool Settings::*>(row.member)) {
    option =
        app.add_flag_function(row.flag(), [keep](std::int64_t count) { keep(count > 0 ? "true" : "false"); }, summary);
  } else {
    const bool list = std::holds_alternative<std::vector<std::string> Settings::*>(row.member);
    option = app.add_option_function<std::string>(row.flag(), keep, summary)->type_name(row.most > 0 ? "N" : "TEXT");
    if (list) option->join(',')->type_name("A,B");
    if (!list) option->take_last();
  }
  option->group("Settings (each is also a key of scl.toml, and a variable such as SCL_TIMEOUT_MS)");
}

// Where the first operand stands, or the number of words if there is none.
std::size_t first_operand(const CLI::App& app, std::span<char*> words) {
  for (std::size_t at = 0; at < words.size(); ++at) {
    const std::string word = words[at];
    if (word == "--" || !word.starts_with('-')) return word == "--" ? at + 1 : at;
    const CLI::Option* option = app.get_option_no_throw(word);
    if (option != nullptr && option->get_items_expected_max() > 0) ++at;
  }
  return words.size();
}

std::string usage_hint(const CLI::App& app, std::span<char*> words) {
  std::vector<std::string> flags;
  for (const CLI::Option* option : app.get_options()) flags.push_back(option->get_name());
  std::string help = fmt::format("see '{} --help'", app.get_name());
  for (std::string_view word : words) {
    word = take_until(word, '=');
    if (word.starts_with("--") && std::ranges::count(flags, word) == 0)
      return spelling_hint(word, {flags.begin(), flags.end()}, help);
  }
  return help;
}

}  // namespace

void report(const Diagnostic& diagnostic) { write_all(STDERR_FILENO, render(diagnostic, wants_colour(STDERR_FILENO))); }

int run_program(const Usage& usage, std::span<char*> words, const std::function<int(const Arguments&)>& run) {
  Arguments arguments;
  CLI::App app(usage.summary + "\n", usage.name);
  app.footer(usage.examples);
  app.set_version_flag("--version", usage.name.substr(0, usage.name.find(' ')) + " " SCL_VERSION);
  if (usage.takes_site) {
    app.add_option("--site", arguments.site, "The site's folder; without it, each request's DOCUMENT_ROOT decides")
        ->type_name("SITE")
        ->envname("SCL_SITE");
  }
  if (usage.takes_check) app.add_flag("--check", arguments.check, "Read the settings, report any mistake, and exit");
  if (usage.takes_port) {
    const auto keep = [&](const int& port) {
      arguments.settings.push_back({"listen", fmt::format("127.0.0.1:{}", port)});
    };
    app.add_option_function<int>("-p,--port", keep, "Short for --listen 127.0.0.1:PORT")->type_name("PORT");
  }
  for (const OwnOption& option : usage.options) {
    const auto keep = [&](const std::string& value) { arguments.options.push_back({option.flag, value}); };
    if (option.value_name.empty()) {
      app.add_flag_callback(option.flag, [keep] { keep(""); }, option.summary);
    } else {
      app.add_option_function<std::string>(option.flag, keep, option.summary)->type_name(option.value_name);
    }
  }
  for (const SettingRow& row : setting_rows()) {
    if (usage.settings && row.audience <= *usage.settings) add_setting(app, row, arguments);
  }
  if (usage.most_operands != 0) {
    app.add_option(usage.operand, arguments.operands, usage.operand_summary)
        ->type_name("")
        ->required(usage.least_operands > 0);
  }
  const std::size_t own = usage.passes_on ? std::min(first_operand(app, words) + 1, words.size()) : words.size();
  try {
    app.parse(std::vector<std::string>(std::make_reverse_iterator(words.first(own).end()), words.rend()));
    if (usage.most_operands > 0 && std::cmp_greater(arguments.operands.size(), usage.most_operands)) {
      throw CLI::ExtrasError({arguments.operands.back()});
    }
  } catch (const CLI::Success& done) {
    return app.exit(done);
  } catch (const CLI::ParseError& problem) {
    report({.place = {usage.name}, .message = problem.what(), .hint = usage_hint(app, words.first(own))});
    return kExitUsage;
  }
  arguments.operands.insert(arguments.operands.end(), words.subspan(own).begin(), words.end());
  try {
    return run(arguments);
  } catch (Error& error) {
    if (error.first().place.file.empty()) error.first().place.file = usage.name.substr(0, usage.name.find(' '));
    for (const Diagnostic& diagnostic : error.diagnostics()) report(diagnostic);
    return error.first().place.file.starts_with("--") ? kExitUsage : kExitFailure;
  } catch (const std::exception& problem) {
    report({.place = {usage.name}, .message = problem.what()});
    return kExitFailure;
  }
}

}  // namespace scl
