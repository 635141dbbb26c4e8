// The commands of `scl`. Each returns its exit status, or throws an Error.
#pragma once

#include "interp/flags/arguments.hpp"

namespace scl {

inline bool has_option(const Arguments& arguments, std::string_view flag) {
  return std::ranges::count(arguments.options, flag, &Field::name) > 0;
}

int run_script_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int lsp_command(const Arguments& arguments);
int new_command(const Arguments& arguments);
int migrate_command(const Arguments& arguments);
int publish_command(const Arguments& arguments);
int setup_command(const Arguments& arguments);
int exec_command(const Arguments& arguments);
int reference_command(const Arguments& arguments);

// Becomes the program scl-export, which reads the words itself. It returns only if that cannot be run.
int export_command(std::span<char*> words);

}  // namespace scl
