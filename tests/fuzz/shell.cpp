#include "interp/base/text.hpp"
#include "interp/outbound/command.hpp"
#include "interp/vm/strings.hpp"
#include "tests/fuzz/invariants.hpp"
#include "tests/fuzz/targets.hpp"

namespace scl::fuzz {
namespace {

// The byte 1 stands for outside text. Nothing if it is refused.
std::optional<CommandLine> line_with(std::string_view pattern, std::string_view outside) {
  Heap heap;
  TextBuilder text(heap);
  bool first = true;
  for (const std::string_view own : split(pattern, "\x01")) {
    if (!std::exchange(first, false)) text.add_outside(outside);
    text.add(own);
  }
  std::optional<CommandLine> line;
  accepts([&] { line = prepare_command(text.finish(false)); });
  return line;
}

// A command that is safe to run, whatever the bytes: it can name no program or file, and has no job, function or loop.
std::string harmless_command(std::string_view input) {
  constexpr auto kPieces = std::to_array<std::string_view>({"\x01", "\x01", "p ",   "p ",  "\t", "'",      "\"",  "`",
                                                            "\\",   "$(",   ")",    "(p ", ";",  "\n",     "#",   "r",
                                                            "q=",   "${z}", " && ", "! ",  "$",  ";4>&1 ", "\\\n"});
  constexpr std::size_t kMostPieces = 14;
  std::string command;
  for (const char byte : input.substr(0, kMostPieces))
    command += kPieces[static_cast<unsigned char>(byte) % kPieces.size()];
  return command;
}

// The outside text is `xyz`. The shell would split it at the y, and `p` reports the lone x.
constexpr std::string_view kWitnesses = R"(exec 3>&1 >/dev/null 2>&1; PATH=/dev/null; IFS=y
p() { for word; do case $word in *x) echo split >&3;; *SCL_WORD*) echo unexpanded >&3;; esac; done; }
x() { echo ran >&3; }
xyz() { echo ran >&3; }
)";

}  // namespace

void shell(std::string_view input) {
  const std::optional<CommandLine> plain = line_with(input, "a");
  const std::optional<CommandLine> odd = line_with(input, "'\"`$(\\\n ;");
  insist(plain.has_value() == odd.has_value(), "a refusal does not depend on the outside text");
  if (plain && odd) {
    insist(plain->script == odd->script, "outside text never enters the script");
    insist(std::cmp_equal(plain->variables.size(), std::ranges::count(input, '\x01')), "each text has its variable");
  }

  const std::string command = harmless_command(input);
  std::optional<CommandLine> line = line_with(command, "xyz");
  if (!line || line->variables.empty()) return;
  line->script.insert(0, kWitnesses);
  const std::string report = run_command(Heap(), *line, "/");
  insist(!has(report, "split"), "the shell does not split outside text");
  insist(!has(report, "unexpanded"), "outside text reaches the program");
  // An author's expansion may stand for the program, and the scanner cannot know that it will be empty.
  const bool may_vanish = has(command, "$p") || has(command, "$r") || has(command, "$q") || has(command, "$!") ||
                          has(command, "$\\") || (has(command, '\t') && command.find_first_of("$`") != kNowhere);
  insist(may_vanish || !has(report, "ran"), "outside text names no program");
}

}  // namespace scl::fuzz
