// The command line of our programs: --help, --version, a flag for each setting, and operands.
#pragma once

#include <functional>
#include <optional>
#include <span>

#include "interp/base/error.hpp"
#include "interp/site/settings.hpp"

namespace scl {

constexpr int kExitFailure = 1;
constexpr int kExitUsage = 2;

// A flag that only one command takes. Without a `value_name` it has no value.
struct OwnOption {
  std::string flag;
  std::string value_name;
  std::string summary;
};

struct Usage {
  std::string name;
  std::string summary;
  std::string examples;
  std::optional<Audience> settings{};  // which settings are flags
  std::string operand{};               // what --help calls the operands
  std::string operand_summary{};
  int least_operands = 0;
  int most_operands = 0;     // -1 for any number
  bool passes_on = false;    // all after the first operand belongs to it, flags too
  bool takes_site = false;   // --site
  bool takes_port = false;   // --port
  bool takes_check = false;  // --check
  std::vector<OwnOption> options{};
};

struct Arguments {
  std::vector<Field> settings;  // by key
  std::vector<std::string> operands;
  std::vector<Field> options;  // by flag
  std::string site;
  bool check = false;
};

// Parses `words`, which lack the program's name, and calls `run`. Returns the exit status: that of `run`, 0 after
// --help or --version, kExitUsage for a wrong command line, and kExitFailure after reporting an Error.
int run_program(const Usage& usage, std::span<char*> words, const std::function<int(const Arguments&)>& run);

// Writes to standard error, in colour on a terminal.
void report(const Diagnostic& diagnostic);

}  // namespace scl
