// All that `scl setup` does to the machine goes through here, so that a dry run shows just what a real one does.
//
// A file that it writes starts with this line, in which DIGEST is the first 16 hexadecimal digits of the SHA-256 of the
// rest. Every later release must go on reading it.
//   # Written by scl setup, which leaves it alone once it is edited. DIGEST
#pragma once

#include <functional>
#include <optional>

#include "interp/cli/tools.hpp"

namespace scl::setup {

enum class Author : std::uint8_t {
  Nobody,  // there is no such file
  Setup,
  SetupThenOther,  // as after certbot
  Other,
};

Author author_of(const std::string& path);

// Each function prints a line for what it does, and throws an Error if it cannot.
class Changes {
 public:
  explicit Changes(bool dry_run) : dry_run_(dry_run) {}

  bool is_dry_run() const { return dry_run_; }

  // Writes the file unless somebody else has a hand in it. With `show`, a dry run prints the content.
  void write(const std::string& path, std::string_view content, bool show = false);

  // Adds to the end of a file of somebody else's.
  void append(const std::string& path, const std::string& text);

  // Puts the files back as they were before write() and append(). It throws nothing.
  void take_back();

  void run(const CommandWords& command, const std::string& hint = {}, const std::vector<Field>& variables = {}) const;

  // Anything else. `what` follows the verb in the line that is printed.
  void make(std::string_view verb, std::string_view what, const std::function<void()>& action) const;

  static void say(std::string_view verb, std::string_view what);

 private:
  struct Earlier {
    std::string path;
    std::optional<std::string> content;
    bool appended = false;
    bool had_folder = true;
  };

  bool dry_run_;
  std::vector<Earlier> earlier_;
};

}  // namespace scl::setup
