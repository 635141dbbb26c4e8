// The commands of `scl`. Each returns its exit status, or throws an Error.
#pragma once

#include "interp/flags/arguments.hpp"

namespace scl {

int run_script_command(const Arguments& arguments);
int check_command(const Arguments& arguments);
int new_command(const Arguments& arguments);
int migrate_command(const Arguments& arguments);
int publish_command(const Arguments& arguments);
int reference_command(const Arguments& arguments);

}  // namespace scl
